import { RpcFailure } from '../../../client/demo/simulated-node';
import { cleanUp, eventually, onCleanup, sleep, soon } from '../../support/basics';
import { firing, resolved } from '../../support/pager';
import { rig } from '../../support/rig';
import { garbage, testChain, TestNode } from '../../support/test-node';

afterEach(cleanUp);

function keepProducing(simulated) {
  const timer = setInterval(() => simulated.produce(), 100);
  onCleanup(() => clearInterval(timer));
}

async function pagesAsUsual({ chain, alice, pager }) {
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row'));
}

describe('the websocket is only a hint', () => {
  test('with it, blocks are judged without waiting for a poll', async () => {
    const made = await rig();
    made.hub.every = '1h';
    await made.monitor.start();
    await made.chain.blocks(2);
    await sleep(1200);
    const polls = made.nodes[0].callsTo('status').length;
    await pagesAsUsual(made);
    expect(made.nodes[0].callsTo('status')).toHaveLength(polls);
  });

  test('when it is refused, polling gives full service', async () => {
    const made = await rig({ nodes: [{ socket: 'refused' }] });
    made.hub.every = '1h';
    await made.monitor.start();
    await pagesAsUsual(made);
    await made.pager.receivesNothingMore(200);
  });

  test('when it stays open and silent, no height is lost and it is opened anew', async () => {
    const made = await rig();
    const [node] = made.nodes;
    await made.monitor.start();
    await made.chain.blocks(2);
    node.socket = 'silent';
    await pagesAsUsual(made);
    await eventually(() => node.socketsOpened === 2);
  });
});

describe('addresses of nodes', () => {
  const login = `Basic ${Buffer.from('ops:p@ss word').toString('base64')}`;

  test.each([
    ['a tcp:// URL', { path: '' }, (url) => url.replace('http', 'tcp')],
    ['a trailing slash', { path: '' }, (url) => `${url}/`],
    ['the URL of the websocket', { path: '' }, (url) => `${url.replace('http', 'ws')}/websocket`],
    ['a path prefix', { path: '/secret-token/rpc' }, (url) => `${url}/secret-token/rpc/`],
    ['credentials', { path: '', authorization: login }, (url) => url.replace('//', '//ops:p%40ss%20word@')],
  ])('%s works, and only the origin is shown', async (_, mount, spell) => {
    const made = await rig({ nodes: [{ mount }] });
    const [node] = made.nodes;
    made.hub.nodes = [spell(node.url)];
    await made.monitor.start();
    await pagesAsUsual(made);
    expect(node.socketsOpened).toBe(1);
    expect((await made.monitor.status()).nodes[0].name).toBe(node.url);
  });
});

describe('a node that fails', () => {
  test('one that is unreachable at the start gets its alert, and everything else starts', async () => {
    const made = await rig({ nodes: [{}, {}], rules: { node_down: { warning: '300ms' } } });
    await made.nodes[0].stop();
    await made.monitor.start();
    const { summary } = await made.pager.receives(firing('node_down', { subject: 'node-1' }));
    expect(summary).toMatch(
      /^Node node-1 on hub has been down for \d+ s; the last try ended with: connection refused$/,
    );
    await pagesAsUsual(made);
    await made.nodes[0].start();
    await made.pager.receives(resolved('node_down'));
    await made.pager.receivesNothingMore(300);
  });

  test('an outage shorter than the thresholds raises nothing', async () => {
    const { nodes, pager, monitor } = await rig({ rules: { node_down: { warning: '3m' } } });
    await monitor.start();
    await nodes[0].stop();
    await soon(async () => expect((await monitor.status()).nodes[0].usable).toBe(false));
    await nodes[0].start();
    await pager.receivesNothingMore();
  });

  test.each([
    ['HTML', garbage.html, 'source_unreadable', /the reply to status is HTML/],
    ['an unknown shape', garbage.unknownShape, 'source_unreadable', /in an unknown shape at node_info/],
    ['an endless body', garbage.endlessBody, 'source_unreadable', /larger than the limit of 4 MiB/],
    ['half a body', garbage.halfABody, 'node_down', /closed before the reply was complete/],
    ['nothing at all', garbage.nothing, 'node_down', /no full reply in 5 s/],
    ["a proxy's error page", (response) => response.writeHead(502).end('<html>'), 'node_down', /HTTP 502/],
  ])('one that answers with %s affects that node alone', async (_, misbehave, rule, reason) => {
    const rules = { node_down: { warning: '1s' }, source_unreadable: { for: '0' } };
    const made = await rig({ nodes: [{}, {}], rules });
    await made.monitor.start();
    made.nodes[0].misbehave = misbehave;
    const severity = rule === 'node_down' ? 'warning' : 'error';
    await soon(() => expect(made.pager.unread.at(-1).summary).toMatch(reason));
    await made.pager.receives(firing(rule, { subject: 'node-1', severity }));
    await pagesAsUsual(made);
    made.nodes[0].misbehave = undefined;
    await made.pager.receives(resolved(rule));
    await made.pager.receivesNothingMore(300);
  });

  test.each(['commit', 'validators'])(
    'one whose %s is in an unknown shape is named, also when it is only a spare',
    async (broken) => {
      const intercept = (method, _, usual) => (method === broken ? { surprise: true } : usual());
      const made = await rig({ nodes: [{}, { intercept }], rules: { source_unreadable: { for: '0' } } });
      await made.monitor.start();
      expect((await made.pager.receives(firing('source_unreadable', { subject: 'node-2' }))).summary).toContain(broken);
      await made.monitor.stop();
      await made.monitor.start();
      await pagesAsUsual(made);
      made.nodes[1].intercept = undefined;
      await made.pager.receives(resolved('source_unreadable'));
    },
  );

  test('one that hangs on commits is passed over before its request times out', async () => {
    const made = await rig({ nodes: [{}, { socket: 'refused' }] });
    await made.monitor.start();
    await soon(() => expect(made.nodes[0].callsTo('validators')).not.toEqual([]));
    let isWaiting = false;
    made.nodes[0].misbehave = (response) => {
      isWaiting = true;
      response.on('close', () => (isWaiting = false));
    };
    await made.chain.blocks(1);
    expect(isWaiting).toBe(true);
  });

  test('one that dies between a status and a commit is down, and never unreadable', async () => {
    const { simulated, nodes, pager, monitor } = await rig({
      rules: { node_down: { warning: '500ms' }, source_unreadable: { for: '0' } },
    });
    await monitor.start();
    nodes[0].intercept = (method, _, usual) => {
      if (method !== 'commit') return usual();
      void nodes[0].stop();
      return new Promise(() => {});
    };
    simulated.produce();
    await pager.receives(firing('node_down'));
  });

  test('one that refuses commits is asked at the usual pace, and not hammered', async () => {
    const { simulated, nodes, monitor, hub } = await rig();
    hub.every = '3s';
    await monitor.start();
    nodes[0].refuse('commit', 'rate limit');
    const [before, since] = [nodes[0].calls.length, Date.now()];
    simulated.produce();
    await sleep(2000);
    expect(nodes[0].calls.length - before).toBeLessThan((Date.now() - since) / 100);
  });

  test("one node's catch-all error is not taken for a chain without modules", async () => {
    const made = await rig({ nodes: [{}, {}] });
    await made.monitor.start();
    made.nodes[0].interceptQuery = () => ({ code: 6, log: 'panic: unknown request' });
    await pagesAsUsual(made);
    await made.monitor.stop();
    await made.monitor.start();
    await made.pager.receivesNothingMore(500);
    expect((await made.monitor.status()).validators[0].missed_in_window).toBe(3);
  });

  test('one that claims a height which it cannot serve does not blind the monitor', async () => {
    const made = await rig({ nodes: [{}, {}], rules: { source_unreadable: { for: '0' } } });
    await made.monitor.start();
    made.nodes[0].frozenAt = 1e9;
    await made.pager.receives(firing('source_unreadable', { subject: 'node-1' }));
    await pagesAsUsual(made);
  });

  test('height H announced while the node asked is at H-1: a short retry, neither a miss nor a dead node', async () => {
    const made = await rig({
      rules: {
        missed_in_a_row: { critical: 1, warning: 'off' },
        source_unreadable: { for: '0' },
        node_down: { warning: '0' },
      },
    });
    await made.monitor.start();
    const asked = new Map();
    made.nodes[0].intercept = async (method, { height }, usual) => {
      if (method !== 'commit') return usual();
      asked.set(height, (asked.get(height) ?? 0) + 1);
      if (asked.get(height) === 1)
        throw new RpcFailure(`height ${height} must be less than or equal to the current blockchain height`);
      return { ...(await usual()), canonical: asked.get(height) > 2 };
    };
    await made.chain.sign(made.alice, 3);
    await made.pager.receivesNothingMore(300);
  });

  test('failing queries raise an error about the node, change nothing about the validator, and leave paging on', async () => {
    const rules = { source_unreadable: { for: '0' }, missed_in_a_row: 'off', can_unjail: 'off', slashed: 'off' };
    const { chain, simulated, alice, nodes, pager, monitor } = await rig({
      rules,
      simulation: { window: 10, maxMissed: 2 },
    });
    await monitor.start();
    await chain.miss(alice, 3);
    await pager.receives(firing('jailed'));
    nodes[0].interceptQuery = () => ({ code: 1, log: 'internal' });
    keepProducing(simulated);
    expect((await pager.receives(firing('source_unreadable'))).summary).toMatch(/query failed with code 1: internal/);
    await pager.receivesNothingMore();
    nodes[0].interceptQuery = undefined;
    await pager.receives(resolved('source_unreadable'));
    await pager.receivesNothingMore(300);
  });
});

describe('heights', () => {
  test('time in which no node could be read does not count toward a halt', async () => {
    const { chain, alice, nodes, pager, monitor } = await rig({
      rules: { chain_halted: { warning: 'off', critical: '4s' } },
    });
    await monitor.start();
    await chain.blocks(1);
    await nodes[0].stop();
    await sleep(4500);
    chain.unseen(alice, 'commit', 5);
    nodes[0].intercept = async (method, _, usual) => (method === 'commit' && (await sleep(1500)), usual());
    await nodes[0].start();
    await pager.receivesNothingMore(3000);
  });

  test('after a restart, an only node that is frozen just below the cursor is no usable node', async () => {
    const { simulated, nodes, pager, monitor } = await rig({ rules: { no_usable_node: { warning: '500ms' } } });
    await monitor.start();
    await monitor.stop();
    nodes[0].frozenAt = simulated.height - 1;
    await monitor.start();
    await pager.receives(firing('no_usable_node'));
  });

  test('a frozen node among moving ones is node_stuck, and no halt', async () => {
    const rules = { node_stuck: { warning: '1s' }, chain_halted: { warning: '5s' } };
    const { simulated, nodes, pager, monitor } = await rig({
      nodes: [{}, {}],
      rules: { ...rules, node_behind: 'off' },
    });
    nodes[0].frozenAt = 5;
    keepProducing(simulated);
    await monitor.start();
    expect((await pager.receives(firing('node_stuck', { subject: 'node-1' }))).summary).toMatch(/stuck at block 5 for/);
    await monitor.stop();
    await monitor.start();
    await nodes[0].stop();
    await soon(async () => expect((await monitor.status()).nodes[0].problem).toMatch(/down/));
    await nodes[0].start();
    await pager.receivesNothingMore();
    nodes[0].frozenAt = undefined;
    await pager.receives(resolved('node_stuck'));
  });

  test('a node that moves but trails is node_behind, until it catches up', async () => {
    const { simulated, nodes, pager, monitor } = await rig({
      nodes: [{}, { lag: 12 }],
      rules: { node_behind: { warning: 10 } },
    });
    keepProducing(simulated);
    await monitor.start();
    await pager.receives(firing('node_behind', { subject: 'node-2' }));
    nodes[1].lag = 0;
    await pager.receives(resolved('node_behind'));
  });

  test('a syncing node is node_syncing, not behind, and is not read', async () => {
    const made = await rig({
      nodes: [{ syncing: true, lag: 20 }, {}],
      rules: { node_syncing: { for: '0' }, node_behind: { warning: 5 } },
    });
    await made.monitor.start();
    await made.pager.receives(firing('node_syncing', { subject: 'node-1' }));
    await pagesAsUsual(made);
    expect(made.nodes[0].callsTo('abci_query')).toEqual([]);
    Object.assign(made.nodes[0], { syncing: false, lag: 0 });
    await made.pager.receives(resolved('node_syncing'));
    await made.pager.receivesNothingMore(300);
  });

  test('when the only node is frozen, the alert says that it cannot tell a halt from a stuck node', async () => {
    const { chain, pager, monitor } = await rig({ rules: { chain_halted: { warning: 'off', critical: '1s' } } });
    await monitor.start();
    expect((await pager.receives(firing('chain_halted', { subject: 'hub' }))).summary).toContain(
      'cannot tell a halt from a stuck node',
    );
    await monitor.stop();
    await monitor.start();
    await pager.receivesNothingMore(500);
    await chain.blocks(1);
    await pager.receives(resolved('chain_halted'));
  });

  test('chain_halted and no_usable_node open together: each resolves by itself', async () => {
    const rules = {
      chain_halted: { warning: 'off', critical: '1s' },
      no_usable_node: { warning: 'off', critical: '300ms' },
    };
    const { chain, nodes, pager, monitor } = await rig({ rules });
    await monitor.start();
    const halted = await pager.receives(firing('chain_halted'));
    await nodes[0].stop();
    const blind = await pager.receives(firing('no_usable_node'));
    await nodes[0].start();
    await pager.receives(resolved('no_usable_node', { incident: blind.incident }));
    await pager.receivesNothingMore(500);
    await chain.blocks(1);
    await pager.receives(resolved('chain_halted', { incident: halted.incident }));
  });
});

describe('which chain', () => {
  const strangerNode = () => TestNode.on(testChain({ chainId: 'testnet-7' }, 500));

  test('with chain_id, a node on another chain is refused until it is put right', async () => {
    const made = await rig();
    const stranger = await strangerNode();
    Object.assign(made.hub, {
      chain_id: 'simulated-1',
      nodes: [{ name: 'stranger', rpc: stranger.url }, made.nodes[0].url],
    });
    await made.monitor.start();
    const { summary } = await made.pager.receives(firing('wrong_chain', { subject: 'stranger', severity: 'error' }));
    expect(summary).toContain('is on testnet-7, but hub is simulated-1');
    await pagesAsUsual(made);
    expect(stranger.calls.filter(({ method }) => method !== 'status')).toEqual([]);
    Object.assign(stranger, { frozenAt: 30 }).chain.options.chainId = 'simulated-1';
    await made.pager.receives(resolved('wrong_chain'));
  });

  test('without it, most nodes decide, and the choice outlasts them', async () => {
    const made = await rig({ nodes: [{}, {}], rules: { no_usable_node: { warning: '300ms' } } });
    made.hub.nodes.unshift({ name: 'stranger', rpc: (await strangerNode()).url });
    await made.monitor.start();
    await made.pager.receives(firing('wrong_chain', { subject: 'stranger' }));
    await made.monitor.stop();
    for (const node of made.nodes) await node.stop();
    await made.monitor.start();
    expect((await made.pager.receives(firing('no_usable_node'))).summary).toContain(
      'node stranger is on another chain',
    );
  });
});
