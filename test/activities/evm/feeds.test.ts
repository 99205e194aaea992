import fc from 'fast-check';
import { TOPICS } from '../../../activities/sources/evm/feeds/contracts';
import { parseListing } from '../../../activities/sources/evm/feeds/listing';
import { deviationOf, take } from '../../../activities/sources/evm/feeds/rounds';
import { deployAggregator, deployProxy, FLUX_TIMEOUT } from '../../services/aggregators';
import { refusal } from '../../services/anvil';
import { ChainlinkPort } from '../../services/chainlink';
import { serve } from '../../services/serve';
import { cleanUp, soon } from '../../support/basics';
import { evmRig } from '../../support/evm';
import { tool } from '../../support/needs';
import { event, firing, resolved } from '../../support/pager';

afterEach(cleanUp);

/** Our node is the first member. */
const [WITH_US, WITHOUT_US] = [
  [100, 100, 100, 100],
  [null, 100, 100, 100],
];

async function feedRig(kind = 'ocr2', rules = {}) {
  const made = await evmRig({ rules: { observations_missed: { warning: 'off', critical: 2 }, ...rules } });
  const { anvil, hub, monitor, seen, gates } = made;
  const feed = await deployAggregator(anvil, kind);
  const proxy = await deployProxy(feed);
  await feed.round(...WITH_US);
  Object.assign(hub, { chainlink: [{ name: 'oracle', addresses: feed.members[0] }], feeds: [proxy.address] });
  const play = async (rounds, on = feed) => {
    for (const round of rounds) await on.round(...round);
  };
  /** Waits until the feeds have been judged by the newest block. */
  const judged = async () => {
    await seen();
    await gates[0].polled();
  };
  const oracle = async () => (await monitor.status()).feeds[0].oracles[0];
  return { ...made, feed, proxy, play, judged, oracle, gate: gates[0] };
}

tool('TEST_ANVIL', 'TEST_FLUX', 'TEST_OCR').describe('price feeds', () => {
  test.each(['flux', 'ocr1', 'ocr2'])('%s: missed rounds and a deviation, each in both directions', async (kind) => {
    const { feed, monitor, pager, play, judged } = await feedRig(kind);
    await monitor.start();
    expect((await monitor.status()).feeds).toMatchObject([
      { name: 'ETH / USD', kind, aggregator: feed.contract.address, problem: null },
    ]);
    await play([WITHOUT_US, WITH_US, WITHOUT_US]);
    await judged();
    await pager.receivesNothingMore(0);
    await play([WITHOUT_US]);
    const page = await pager.receives(firing('observations_missed', { subject: 'oracle', severity: 'critical' }));
    expect(page.summary).toBe('oracle missed 2 rounds in a row of ETH / USD on hub');
    await monitor.restart();
    await play([WITH_US]);
    await pager.receives(resolved('observations_missed'));

    // A Flux answer moves with each submission, so the others go first.
    await feed.seat(kind === 'flux' ? feed.members.toReversed() : feed.members);
    await play([kind === 'flux' ? [200, 200, 200, 192] : [192, 200, 200, 200]]);
    expect((await pager.receives(firing('feed_deviation', { severity: 'warning' }))).values).toMatchObject({
      percent: 4,
      value: '192',
      answer: '200',
    });
    await play([WITH_US]);
    await pager.receives(resolved('feed_deviation'));
    await pager.receivesNothingMore(500);
  });

  test('a Flux round that times out has no consensus', async () => {
    const { anvil, monitor, pager, play } = await feedRig('flux');
    await monitor.start();
    await play([[100]]);
    await anvil.pass(FLUX_TIMEOUT + 1);
    await play([WITH_US]);
    expect((await pager.receives(event('no_consensus'))).summary).toMatch(
      /^Round 2 of ETH \/ USD on hub reached no consensus/,
    );
    await pager.receivesNothingMore();
  });

  test('an OCR feed that passes its heartbeat is stale', async () => {
    const { anvil, hub, proxy, monitor, pager, play } = await feedRig('ocr2', { feed_stale: { warning: '1s' } });
    hub.feeds = [{ address: proxy.address, name: 'ether', heartbeat: '2s' }];
    await play([WITH_US]);
    await monitor.start();
    await anvil.pass(60);
    expect((await pager.receives(firing('feed_stale'))).summary).toMatch(/^ether on hub has had no answer for 1 min/);
    await play([WITH_US]);
    await pager.receives(resolved('feed_stale'));
  });

  test.each(['ocr1', 'ocr2'])(
    '%s: an observer is found by its place in the list that is in force, and the sender is none',
    async (kind) => {
      const { anvil, feed, monitor, pager, play } = await feedRig(kind);
      const [ours, ...others] = feed.members;
      await monitor.start();
      await monitor.stop();
      await play([WITH_US, WITH_US]);
      await feed.seat([...others, ours]);
      await play([WITHOUT_US, WITHOUT_US]);
      await monitor.start();
      await pager.receivesNothingMore(500);
      await play([
        [1, 1, 1, null],
        [1, 1, 1, null],
      ]);
      await pager.receives(firing('observations_missed'));
      await feed.seat([...others, anvil.accounts[5]]);
      const [left] = await pager.receivesAll(
        event('feed_changed'),
        resolved('observations_missed'),
        firing('feed_unusable'),
      );
      expect(left.summary).toBe('oracle has left the members of ETH / USD on hub');
    },
  );

  test('a proxy moves to a new aggregator, whose rounds start at 1, while the old one goes on without us', async () => {
    const { anvil, feed, proxy, monitor, pager, play, judged, oracle } = await feedRig('flux');
    await play([WITH_US, WITH_US, WITH_US]);
    const next = await deployAggregator(anvil, 'ocr2');
    await monitor.start();
    await proxy.moveTo(next);
    await play([WITHOUT_US, WITHOUT_US, WITHOUT_US], feed);
    expect((await pager.receives(event('feed_changed'))).values).toEqual({ aggregator: next.contract.address });
    await judged();
    expect(await oracle()).toMatchObject({ missed_in_a_row: 0 });
    await play([WITHOUT_US, WITHOUT_US], next);
    expect((await pager.receives(firing('observations_missed'))).values.missed).toBe(2);
  });

  test('a backend that lags brings no round back and skips none, and a block without its confirmations waits', async () => {
    const { anvil, hub, gate, monitor, pager, play, judged, oracle } = await feedRig('ocr2', {
      observations_missed: { critical: 9 },
    });
    hub.confirmations = 1;
    await anvil.mine();
    await monitor.start();
    await play([WITHOUT_US, WITHOUT_US]);
    await judged();
    await soon(async () => expect((await oracle()).missed_in_a_row).toBe(1));
    gate.top = (await anvil.height()) - 2;
    await play([WITHOUT_US]);
    await gate.polled(5);
    expect((await oracle()).missed_in_a_row).toBe(1);
    gate.top = undefined;
    await anvil.mine();
    expect((await pager.receives(firing('observations_missed'))).values.missed).toBe(3);
  });

  test('misses that began and ended while nightduty was off are told, from a provider that allows five blocks a request', async () => {
    const { anvil, gate, monitor, pager, play } = await feedRig();
    const ranges = [];
    gate.answers.eth_getLogs = ([{ fromBlock, toBlock }]) => {
      if (toBlock - fromBlock >= 5) return refusal('eth_getLogs is limited to a 5 range', -32615);
      ranges.push([Number(fromBlock), Number(toBlock)]);
    };
    await monitor.start();
    await monitor.stop();
    const from = await anvil.height();
    await anvil.mine(60);
    await play([WITHOUT_US, WITHOUT_US, WITHOUT_US, WITH_US]);
    await anvil.mine(60);
    await monitor.start();
    expect((await pager.receives(event('observations_missed'))).values).toMatchObject({ missed: 3, past: true });
    expect(ranges.map(([first]) => first)).toEqual([from + 1, ...ranges.slice(0, -1).map(([, last]) => last + 1)]);
    expect(ranges.at(-1)[1]).toBe(await anvil.height());
    await monitor.restart();
    await pager.receivesNothingMore(500);
  });

  test('logs that fail leave the cursor and the alerts where they are, and pruned ones are told as unknown', async () => {
    const { anvil, gate, monitor, pager, play } = await feedRig('ocr2', { query_failing: { for: '500ms' } });
    await monitor.start();
    await play([WITHOUT_US, WITHOUT_US]);
    await pager.receives(firing('observations_missed'));
    gate.answers.eth_getLogs = () => refusal('internal error');
    await play([WITH_US]);
    expect((await pager.receives(firing('query_failing'))).summary).toMatch(
      /^The price feeds of hub cannot be read; node-1: eth_getLogs failed/,
    );
    gate.answers = {};
    await pager.receivesAll(resolved('query_failing'), resolved('observations_missed'));

    await monitor.stop();
    await anvil.mine(10);
    gate.answers.eth_getLogs = () => refusal('pruned history unavailable', 4444);
    await monitor.start();
    expect((await pager.receives(event('blocks_unknown'))).summary).toContain('in 10 blocks are unknown');
  });

  test("a directory gives the feeds that have the node's account, and they stay when it fails", async () => {
    const { anvil, hub, feed, proxy, monitor, pager, play } = await feedRig('ocr1', {
      directory_unreadable: { for: 'off' },
    });
    const bare = await deployAggregator(anvil, 'flux', 'LINK / USD');
    const foreign = await deployAggregator(anvil, 'ocr2', 'BTC / USD', anvil.accounts.slice(5, 9));
    let reply = {
      body: [
        { name: 'Ether <b>', proxyAddress: proxy.address, contractAddress: feed.contract.address, heartbeat: 3600 },
        { proxyAddress: null, contractAddress: bare.contract.address, contractVersion: 3 },
        { proxyAddress: foreign.contract.address },
        { proxyAddress: anvil.accounts[9] },
        null,
      ],
    };
    const [directory, port] = [await serve(async () => reply), await new ChainlinkPort().start()];
    Object.assign(hub, {
      chainlink: [{ name: 'oracle', metrics: port.url }],
      feeds: [],
      feed_directory: { url: directory.url, every: '1s' },
    });
    const names = async () => (await monitor.status()).feeds.map(({ name }) => name).sort();
    await monitor.start();
    await soon(async () => expect(await names()).toEqual(['Ether <b>', 'LINK / USD']));

    const good = reply;
    reply = { body: '<html>' };
    expect((await pager.receives(firing('directory_unreadable'))).summary).toMatch(
      /not a JSON list; nightduty goes on with 2 feeds/,
    );
    await monitor.restart();
    await play([WITHOUT_US, WITHOUT_US]);
    await pager.receives(firing('observations_missed'));
    reply = good;
    await pager.receives(resolved('directory_unreadable'));
  });

  test('a node that fails on many feeds at once is one page', async () => {
    const { anvil, hub, monitor, pager, feed } = await feedRig();
    const feeds = [feed];
    while (feeds.length < 6) feeds.push(await deployAggregator(anvil, 'ocr2', `feed ${feeds.length}`));
    hub.feeds = feeds.map(({ contract }) => contract.address);
    const playAll = async (...rounds) => {
      await monitor.stop();
      for (const round of rounds) for (const one of feeds) await one.round(...round);
      await monitor.start();
    };
    await monitor.start();
    await playAll(WITHOUT_US, WITHOUT_US);
    expect((await pager.receives(firing('observations_missed'))).summary).toContain('the worst of 6 feeds');
    await playAll(WITH_US);
    await pager.receives(resolved('observations_missed'));
    await pager.receivesNothingMore(500);
  });

  test('a node whose metrics come late is no fault of its feeds, and is then found among their members', async () => {
    const { hub, monitor, pager, oracle } = await feedRig();
    const port = await new ChainlinkPort().start();
    [port.isDown, hub.chainlink] = [true, [{ name: 'oracle', metrics: port.url }]];
    await monitor.start();
    await pager.receivesNothingMore(300);
    port.isDown = false;
    await soon(async () => expect(await oracle()).toMatchObject({ node: 'oracle' }));
    await pager.receivesNothingMore(300);
  });

  test('an address that is no feed is an error, and holds up no other', async () => {
    const { anvil, hub, monitor, pager, play } = await feedRig();
    hub.feeds.push(anvil.accounts[9]);
    await monitor.start();
    expect((await pager.receives(firing('feed_unusable'))).summary).toContain(
      'neither a FluxAggregator nor an OCR aggregator',
    );
    await play([WITHOUT_US, WITHOUT_US]);
    await pager.receives(firing('observations_missed'));
  });
});

test('the topics are those of the published contracts', () => {
  expect(TOPICS).toEqual(
    expect.arrayContaining([
      '0x92e98423f8adac6e64d0608e519fd1cefb861498385c6dee70d58fc926ddc68c',
      '0xf6a97944f31ea060dfde0566e4167c1a1082551e64b60ecb14d599a9d023d451',
      '0xc797025feeeaf2cd924c99e9205acb8ec04d5cad21c41ce637a38fb6dee6016a',
    ]),
  );
});

test.each([
  [0n, 0n, 0],
  [5n, 0n, 100],
  [-104n, -100n, 4],
  [10n ** 40n + 10n ** 38n, 10n ** 40n, 1],
])('%s is off %s by %s percent', (value, answer, percent) => {
  expect(deviationOf(value, answer, 1).percent).toBe(percent);
});

test('whatever the round ids, the count is of the rounds seen since the last observation', () => {
  const rounds = fc.array(fc.record({ step: fc.integer({ min: -3, max: 500 }), isIn: fc.boolean() }));
  const property = fc.property(rounds, (all) => {
    const tally = { kind: 'ocr2', seats: { '0xa': { index: 2, missed: 0 } } };
    let [newest, expected] = [0, 0];
    for (const { step, isIn } of all) {
      const round = newest + step;
      take(tally, { type: 'transmitted', round, answer: 1n, values: new Map([[isIn ? 2 : 0, 1n]]) }, 1, ['0xa']);
      if (step > 0) [newest, expected] = [round, isIn ? 0 : expected + 1];
      expect(tally.seats['0xa'].missed).toBe(expected);
    }
  });
  fc.assert(property, { seed: 8 });
});

test('any JSON is a listing of feeds, or a problem', () => {
  const entries = fc.array(
    fc.record({
      proxyAddress: fc.oneof(fc.jsonValue(), fc.constant(`0x${'A'.repeat(40)}`)),
      name: fc.jsonValue(),
      heartbeat: fc.jsonValue(),
    }),
  );
  const property = fc.property(fc.oneof(fc.jsonValue(), entries), (json) => {
    const { feeds = [], problem } = parseListing(JSON.stringify(json));
    expect(feeds.length > 0).toBe(problem === undefined);
    for (const { address } of feeds) expect(address).toBe(`0x${'a'.repeat(40)}`);
  });
  fc.assert(property, { seed: 8 });
});
