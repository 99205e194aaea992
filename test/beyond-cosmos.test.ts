// The built product on an EVM chain with Chainlink, and on Polkadot. Each test goes on from where the one before it ended.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseMetrics } from '../activities/sources/prometheus/parse';
import * as schemas from '../client/web/schemas';
import { cleanUp } from './support/basics';
import { barriersIn, lackOfChromium, launchBrowser } from './support/browser';
import { describeUnless, lackOf, tool } from './support/needs';
import { otherChains } from './support/other-chains';
import { event, firing, resolved } from './support/pager';
import { ALICE, DOT } from './support/polkadot';
import { world } from './support/world';

afterAll(cleanUp);
jest.setTimeout(180_000);

tool('TEST_ANVIL', 'TEST_FLUX', 'TEST_OCR', 'TEST_METADATA').describe('chains beyond Cosmos', () => {
  let made: Awaited<ReturnType<typeof otherChains>>;
  const metrics = async () => (await fetch(`${made.url}metrics`)).text();

  beforeAll(async () => {
    made = await otherChains();
  });

  test('check --online finds each source, and a config loads only the libraries that it needs', async () => {
    const spy = join(made.monitor.folder, 'spy.js');
    writeFileSync(spy, "process.on('exit', () => console.error(Object.keys(require.cache).join()));");
    const check = async (monitor) => {
      monitor.env = { NODE_OPTIONS: `--require "${spy}"` };
      const { code, stdout, stderr } = await monitor.cli('check', '--online');
      monitor.env = {};
      return { code, stdout, libraries: [...new Set(stderr.match(/(?<=node_modules.)(viem|@polkadot)/g))].sort() };
    };
    expect(await check((await world()).monitor)).toMatchObject({ code: 0, libraries: [] });
    const { code, stdout, libraries } = await check(made.monitor);
    expect([code, libraries]).toEqual([0, ['@polkadot', 'viem']]);
    for (const line of [
      /eth\/geth +31337 at block \d+/,
      /eth\/payer +holds 9,999\.\d+ ETH/,
      /eth\/oracle +main is at block 1,001 of chain 31337/,
      /ETH \/ USD, ocr2 at 0x\w+, 4 members, among them 0x7099/,
      /polkadot\/hub-1 +Polkadot Asset Hub at block 4/,
      /polkadot 2000000, with staking and governance on statemint 2000000/,
      /active, elected for the next session, 1,000 DOT bonded/,
    ])
      expect(stdout).toMatch(line);
  });

  test('missed rounds page, and a slash while the worker and the server were dead is told after it', async () => {
    const { monitor, pager, feed, staking } = made;
    await monitor.start();
    for (let round = 0; round < 3; round += 1) await feed.round(null, 100, 100, 100);
    await pager.receives(firing('observations_missed', { chain: 'eth', subject: 'oracle' }));
    await monitor.kill();
    staking.emit('staking.Slashed', ALICE, 3n * DOT).produce(30);
    await monitor.start();
    await pager.receives(event('slashed', { chain: 'polkadot', subject: ALICE }));
    await pager.receivesNothingMore();
  });

  test('status, the API and the metrics show them, and none shows a secret', async () => {
    const { monitor, feed } = made;
    const status = await monitor.status();
    expect(schemas.status.parse(status)).toEqual(status);
    const { stdout } = await monitor.cli('status');
    for (const line of [
      /Chainlink +oracle +main is active/,
      /feed +ETH \/ USD +ocr2, oracle missed 3 rounds/,
      /polkadot \(Polkadot\), height 3, final up to 3, session 7, era 100/,
      /Alice +\w+ +active, elected, 1,000 DOT bonded/,
      /Open referenda: #0/,
    ])
      expect(stdout).toMatch(line);

    const read = parseMetrics(await metrics());
    const names = [
      'feed_missed_in_a_row_rounds',
      'chainlink_balance_coins',
      'chainlink_instance_active',
      'validator_elected',
      'chain_finalized_height',
    ];
    expect(names.map((name) => read.value(`nightduty_${name}`))).toEqual([3, 20, 1, 1, 3]);
    expect(read.all('nightduty_feed_info')[0].labels).toMatchObject({ feed: feed.contract.address, kind: 'ocr2' });
    expect(JSON.stringify(await monitor.traces())).not.toContain('secret-key');
  });

  describeUnless(lackOf('promtool', '--version'))('promtool', () => {
    test('accepts their metrics', async () => {
      const { status, stdout, stderr } = spawnSync('promtool', ['check', 'metrics'], {
        input: await metrics(),
        encoding: 'utf8',
      });
      expect([status, stdout + stderr]).toEqual([0, '']);
    });
  });

  describeUnless(lackOfChromium)('the dashboard', () => {
    test('shows them, and follows a recovery', async () => {
      const { url, feed, pager } = made;
      const browser = await launchBrowser();
      const page = await browser.open(url);
      const views = {
        '#/': '1 Chainlink node · 1 feed',
        [`#/chain/polkadot/${ALICE}`]: '5,000 DOT',
        '#/chain/polkadot': 'being decided',
        '#/chain/eth': 'oracle missed 3 rounds',
      };
      for (const [hash, text] of Object.entries(views)) {
        await page.evaluate(`location.hash = ${JSON.stringify(hash)}`);
        await page.getByText(text).first().waitFor();
        expect(await barriersIn(page)).toEqual([]);
      }
      await feed.round(101, 100, 100, 100);
      await pager.receives(resolved('observations_missed'));
      await page.getByText('oracle is 1% off').waitFor();
      expect(browser.complaints).toEqual([]);
    });
  });
});
