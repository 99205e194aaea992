// The overview of 50 chains in a fresh Chromium page, while the built product follows them.
import { eventually, onCleanup, sleep } from '../test/support/basics';
import { launchBrowser } from '../test/support/browser';
import { Nightduty } from '../test/support/nightduty';
import { testChain, TestNode } from '../test/support/test-node';
import type { Row } from './row';

const CHAINS = 50;
const LOADS = 7;

export async function dashboard(): Promise<Row[]> {
  const chains = {};
  for (let index = 0; index < CHAINS; index += 1) {
    // Misses all over the window have it read back, so that each grid is full, and as broken up as a bad day's.
    const chain = testChain({ size: 20, window: 520, maxMissed: 500 }, 0);
    const [validator] = chain.validators;
    for (let age = 520; age >= 0; age -= 1) {
      validator.vote = age % 37 === 0 && age > 0 ? 'absent' : 'commit';
      chain.produce(Date.now() - age * 6000);
    }
    const timer = setInterval(() => chain.produce(), 6000);
    onCleanup(() => clearInterval(timer));
    chains[`chain-${index}`] = { nodes: [(await TestNode.on(chain)).url], validators: [validator.operator] };
  }
  const monitor = await Nightduty.install({ chains });
  monitor.launch();
  await eventually(async () => {
    await sleep(1000);
    const { body } = await monitor.get('/api/v1/board');
    return body.chains.filter(({ validators }) => !validators[0].grid.includes('u')).length === CHAINS;
  }, 300_000);

  const [{ open }, url] = [await launchBrowser(), `http://127.0.0.1:${monitor.ports.http}/`];
  const times = [];
  for (let load = 0; load < LOADS; load += 1) {
    const page = await open('about:blank');
    await page.goto(url, { waitUntil: 'commit' });
    await page.waitForFunction((rows) => document.querySelectorAll('.signing .grid').length === rows, CHAINS);
    // The second frame begins once the first, which holds the rows, has been drawn.
    times.push(
      await page.evaluate(
        'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now()))))',
      ),
    );
    await page.close();
  }
  times.sort((a, b) => a - b);
  const script = Number((await fetch(`${url}app.js`)).headers.get('content-length'));
  return [
    [`Overview of ${CHAINS} chains, from navigation until drawn: median`, times[(LOADS - 1) / 2], 'ms', 1000],
    [`The same: worst of ${LOADS}`, times.at(-1), 'ms', 1000],
    ['Its script, compressed', script / 1000, 'kB', 150],
  ];
}
