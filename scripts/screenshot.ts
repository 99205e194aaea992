// `npm run screenshots`: takes docs/dashboard.png from the demo, at the moment of its first page.
import { join } from 'node:path';
import { cleanUp, eventually, ROOT } from '../test/support/basics';
import { launchBrowser } from '../test/support/browser';
import { Running } from '../test/support/nightduty';

async function take() {
  const { open } = await launchBrowser();
  const demo = new Running(['demo']);
  const [, url] = await eventually(() => /Dashboard: (\S+)/.exec(demo.stderr));
  const page = await open(url, { viewport: { width: 1200, height: 460 }, deviceScaleFactor: 1.5 });
  await eventually(() => demo.stdout.includes('nobody comes'));
  await page.locator('.incident.critical').waitFor();
  await page.screenshot({ path: join(ROOT, 'docs/dashboard.png') });
  await demo.end('SIGTERM');
}

take()
  .finally(cleanUp)
  .then(
    () => process.exit(0),
    (error) => (console.error(error), process.exit(1)),
  );
