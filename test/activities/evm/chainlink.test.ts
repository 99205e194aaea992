import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { figuresOf, WANTED } from '../../../activities/sources/evm/chainlink/figures';
import { blankMemory, takeIn } from '../../../activities/sources/evm/chainlink/memory';
import { parseMetrics } from '../../../activities/sources/prometheus/parse';
import { ChainlinkPort, KEY, work } from '../../services/chainlink';
import { cleanUp, soon } from '../../support/basics';
import { evmRig } from '../../support/evm';
import { describeRecorded, RECORDED, tool } from '../../support/needs';
import { event, firing, resolved } from '../../support/pager';

afterEach(cleanUp);

const ACCOUNT = KEY.toLowerCase();

async function chainlinkRig(rules = {}, instances = 1, own = {}) {
  const ports: ChainlinkPort[] = [];
  while (ports.length < instances) ports.push(await new ChainlinkPort().start());
  const metrics = ports.map(({ url }, index) => ({ name: 'ab'[index], url }));
  const made = await evmRig({ rules, keys: { chainlink: [{ name: 'oracle', metrics, ...own }] } });
  return { ...made, ports, port: ports[0] };
}

tool('TEST_ANVIL').describe('a Chainlink node', () => {
  test('one instance goes down, the other takes over, and then both are down', async () => {
    const rules = { instance_down: { warning: '1s' }, node_down: { warning: 'off', critical: '1s' } };
    const { ports, monitor, pager } = await chainlinkRig(rules, 2, { token: 'sesame-open' });
    const [a, b] = ports;
    // The standby's counters are its own.
    [b.chains[31337].overflows, b.jobErrors] = [9, { feed: 500 }];
    await monitor.start();
    expect(a.requests[0].headers.authorization).toBe('Bearer sesame-open');
    a.isDown = true;
    expect((await pager.receives(event('active_changed'))).values).toEqual({ from: 'a', to: 'b' });
    expect((await pager.receives(firing('instance_down'))).summary).toMatch(/^The instance a of oracle has been down/);
    b.isDown = true;
    expect((await pager.receives(firing('node_down', { subject: 'oracle' }))).summary).toContain('HTTP 503');
    await monitor.restart();
    b.isDown = false;
    await pager.receives(resolved('node_down'));
    a.isDown = false;
    await pager.receives(resolved('instance_down'));
    await pager.receivesNothingMore();
    expect((await monitor.status()).chainlink).toMatchObject([{ active: 'b', addresses: [ACCOUNT] }]);
  });

  test('an instance that answers and has stopped work gives way to one that works', async () => {
    const { ports, monitor, pager } = await chainlinkRig({}, 2);
    await monitor.start();
    Object.assign(ports[0].chains[31337], { isHeadMoving: false, areHeadersComing: false });
    await pager.receives(event('active_changed'));
    await pager.receivesNothingMore();
  });

  test('on three chains, state is per chain and account, and a counter that has never appeared is 0', async () => {
    const rules = {
      head_stuck: { warning: '1500ms' },
      no_new_headers: { warning: '1500ms' },
      unconfirmed_txs: { for: 'off' },
      unconfirmed_blocks: { for: 'off' },
    };
    const { port, monitor, pager } = await chainlinkRig(rules);
    const second = `0x${'ab'.repeat(20)}`;
    const [polygon, base] = [work({ balances: { [KEY]: 20, [second]: 30 } }), work()];
    Object.assign(port.chains, { 137: polygon, 8453: base });
    await monitor.start();

    base.overflows = 1;
    expect((await pager.receives(event('gas_bump_over_limit', { severity: 'critical' }))).summary).toMatch(
      /^1 gas bump of oracle on chain 8453/,
    );
    polygon.balances[second] = 0.25;
    expect((await pager.receives(firing('balance_low'))).summary).toBe(
      `The account ${second} of oracle on chain 137 is down to 0.25 POL`,
    );
    polygon.balances[second] = 40;
    const [topUp] = await pager.receivesAll(event('balance_topped_up'), resolved('balance_low'));
    expect(topUp.summary).toContain('from 0.25 POL to 40 POL');

    Object.assign(base, { unconfirmedTxs: 15, unconfirmedBlocks: 50 });
    await pager.receivesAll(
      firing('unconfirmed_txs', { severity: 'warning', item: '8453' }),
      firing('unconfirmed_blocks', { severity: 'critical' }),
    );
    polygon.isHeadMoving = false;
    base.areHeadersComing = false;
    await pager.receivesAll(firing('head_stuck', { item: '137' }), firing('no_new_headers', { item: '8453' }));

    // Neither its restart nor ours is a recovery.
    port.restart();
    await port.scraped();
    await monitor.restart();
    await pager.receivesNothingMore();
    polygon.isHeadMoving = true;
    Object.assign(base, { areHeadersComing: true, unconfirmedTxs: 0, unconfirmedBlocks: 0 });
    await pager.receivesAll(
      ...['head_stuck', 'no_new_headers', 'unconfirmed_txs', 'unconfirmed_blocks'].map((rule) => resolved(rule)),
    );
  });

  test('chain_ids leaves the other chains out', async () => {
    const { port, monitor, pager } = await chainlinkRig({}, 1, { chain_ids: 31337 });
    port.chains[137] = work({ balances: { [KEY]: 0 } });
    await monitor.start();
    await pager.receivesNothingMore();
    expect((await monitor.status()).chainlink[0].chains).toMatchObject([{ chain_id: '31337' }]);
  });

  test.each([false, true])(
    'counters: a reset is no event, and a rise while nightduty is off is one (old names: %s)',
    async (isOld) => {
      const { port, monitor, pager } = await chainlinkRig({
        job_runs_failing: { warning: 10, within: '3s' },
        metric_missing: { for: 'off' },
      });
      const chain = port.chains[31337];
      [port.isOld, chain.overflows, port.jobErrors] = [isOld, 7, { a: 4000, b: 50 }];
      await monitor.start();
      port.restart();
      await port.scraped();
      [chain.overflows, port.jobErrors] = [0, { a: 4, b: 5 }];
      await pager.receivesNothingMore(500);
      port.jobErrors.b = 6;
      expect((await pager.receives(firing('job_runs_failing'))).values).toEqual({ runs: 10 });
      await pager.receives(resolved('job_runs_failing'));

      await monitor.stop();
      chain.overflows = 2;
      await monitor.start();
      expect((await pager.receives(event('gas_bump_over_limit'))).values).toEqual({ bumps: 2 });
      await monitor.restart();
      await pager.receivesNothingMore();
    },
  );

  test('a missing metric is named, and only its own rule waits', async () => {
    const { port, monitor, pager } = await chainlinkRig({
      metric_missing: { for: 'off' },
      unconfirmed_txs: { for: 'off' },
    });
    port.chains[31337].unconfirmedTxs = 20;
    await monitor.start();
    await pager.receives(firing('unconfirmed_txs'));
    port.without = ['unconfirmed_transactions', 'node_balance'];
    const { lines } = await pager.receives(firing('metric_missing', { severity: 'error' }));
    expect(lines.slice(1)).toEqual(['unconfirmed_transactions on hub, for unconfirmed_txs']);
    port.chains[31337].balances[KEY] = 0.1;
    await pager.receives(firing('balance_low'));
    port.without = [];
    await pager.receives(resolved('metric_missing'));
    await pager.receivesNothingMore();
  });

  test('it is watched while every EVM node is down', async () => {
    const { gates, port, monitor, pager } = await chainlinkRig();
    gates[0].isDown = true;
    await monitor.start();
    port.chains[31337].overflows = 1;
    await pager.receives(event('gas_bump_over_limit'));
  });

  describeRecorded('the port of another program', () => {
    test('is told from a Chainlink node', async () => {
      const { port, monitor, pager } = await chainlinkRig({ metric_missing: { for: 'off' } });
      port.before = () => ({ body: readFileSync(join(RECORDED, 'prometheus/node-exporter-darwin.txt'), 'utf8') });
      await monitor.start();
      expect((await pager.receives(firing('metric_missing'))).summary).toMatch(/^oracle does not export 5 metrics/);
      await soon(async () => expect((await monitor.status()).chainlink[0].chains).toEqual([]));
    });
  });
});

test('labels stay text, and values that are no number are passed over', () => {
  const text = [
    'head_tracker_current_head{evmChainID="__proto__"} 5',
    'head_tracker_current_head{evmChainID="1"} NaN',
    'node_balance{account="<b>\\n@here",chainID="1"} 1e-3',
    'eth_balance{account="0xAB",evmChainID="1"} +Inf',
  ];
  const { chains } = figuresOf(parseMetrics(text.join('\n'), WANTED));
  expect([...chains].map(([id, { head, balances }]) => [id, head, [...balances]])).toEqual([
    ['proto', 5, []],
    ['1', undefined, [['b   here', 0.001]]],
  ]);
});

test('through any restarts of the node, each overflow after the first scrape is counted once', () => {
  const steps = fc.array(fc.record({ bumps: fc.nat(3), isRestart: fc.boolean() }), { minLength: 1 });
  const property = fc.property(steps, (all) => {
    let [memory, overflows, startedAt, counted] = [blankMemory(), 0, 0, 0];
    for (const [now, { bumps, isRestart }] of all.entries()) {
      if (isRestart) [overflows, startedAt] = [0, startedAt + 60];
      overflows += bumps;
      const chains = new Map(overflows > 0 ? [['1', { overflows, balances: new Map() }]] : []);
      const changes = takeIn(memory, { startedAt, chains, jobErrors: new Map() }, 'a', 1000, now);
      counted += changes.overflows[0]?.bumps ?? 0;
      memory = JSON.parse(JSON.stringify(memory));
    }
    expect(counted).toBe(all.slice(1).reduce((sum, { bumps }) => sum + bumps, 0));
  });
  fc.assert(property, { seed: 8 });
});
