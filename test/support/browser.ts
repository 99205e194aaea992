import { readFileSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { onCleanup } from './basics';
import { lackOf } from './needs';

/** Set CHROMIUM to use a browser that is called something else. */
const PROGRAM = process.env.CHROMIUM ?? 'chromium';

export const lackOfChromium = lackOf(PROGRAM, '--version');

export async function launchBrowser() {
  const executablePath = execFileSync('sh', ['-c', 'command -v "$0"', PROGRAM], { encoding: 'utf8' }).trim();
  // Whatever the browser itself would fetch finds no address.
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
  ];
  const browser = await chromium.launch({ executablePath, args });
  onCleanup(() => browser.close());
  /** `complaints` gathers errors of the page's script, and whatever the content security policy has blocked. */
  const complaints: string[] = [];
  async function open(url: string, options: BrowserContextOptions = {}) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, colorScheme: 'dark', ...options });
    page.setDefaultTimeout(45_000);
    page.on('pageerror', ({ message }) => complaints.push(message));
    page.on('console', (line) => /Content Security Policy/i.test(line.text()) && complaints.push(line.text()));
    await page.goto(url);
    return page;
  }
  return { open, complaints };
}

/** What axe-core finds wrong with the page as it is now. */
export async function barriersIn(page: Page) {
  await page.evaluate(readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8'));
  const { violations } = (await page.evaluate('axe.run(document, { preload: false })')) as { violations };
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)} ${nodes[0].failureSummary}`);
}
