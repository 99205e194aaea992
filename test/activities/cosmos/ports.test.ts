// A node's other ports, its peers, and the public nodes that stand in for it.
import { isFitToBorrow } from '../../../activities/sources/cosmos/fallback';
import { Answering } from '../../services/answering';
import { cleanUp, eventually, sleep, soon } from '../../support/basics';
import { firing, reminder, resolved } from '../../support/pager';
import { rig } from '../../support/rig';
import { testChain, TestNode } from '../../support/test-node';

afterEach(cleanUp);

describe('a node with three ports', () => {
  const quick = { warning: '1s', critical: 'off' };

  async function withPorts(rules = {}) {
    const made = await rig({
      nodes: [{}, {}],
      rules: { node_down: quick, rpc_down: quick, rest_down: quick, metrics_down: quick, ...rules },
    });
    const rest = await new Answering(() => ({ body: { syncing: false } })).start();
    const metrics = await new Answering(() => ({ body: 'cometbft_p2p_peers{chain_id="x"} 8' })).start();
    Object.assign(made.hub.nodes[0], { rest: rest.url, metrics: metrics.url });
    await made.monitor.start();
    return { ...made, rest, metrics };
  }

  test('each has its own down, still down and recovered', async () => {
    const { nodes, rest, metrics, pager } = await withPorts({
      rest_down: { warning: 'off', critical: '1s', repeat: '2s' },
    });
    rest.isDown = true;
    expect((await pager.receives(firing('rest_down'))).summary).toMatch(
      /^The REST port of node node-1 on hub has been down.*HTTP 502/,
    );
    await pager.receives(reminder('rest_down'));
    [rest.isDown, metrics.isDown] = [false, true];
    await nodes[0].stop();
    await pager.receivesAll(resolved('rest_down'), firing('metrics_down'), firing('rpc_down'));
    metrics.isDown = false;
    await nodes[0].start();
    await pager.receivesAll(resolved('metrics_down'), resolved('rpc_down'));
  });

  test('all of them are one node_down, also when they come back one after the other', async () => {
    const { nodes, rest, metrics, pager } = await withPorts();
    await nodes[0].stop();
    rest.isDown = metrics.isDown = true;
    await pager.receives(firing('node_down'));
    await nodes[0].start();
    await pager.receives(resolved('node_down'));
    rest.isDown = metrics.isDown = false;
    await pager.receivesNothingMore(1500);
  });

  test('peers are counted by the metrics where there are any, and else by RPC', async () => {
    const { nodes, metrics, pager } = await withPorts({ peers_low: { warning: 3, critical: 0, for: 'off' } });
    metrics.replyTo = () => ({ body: 'tendermint_p2p_peers 0' });
    nodes[1].peers = 3;
    await pager.receivesAll(
      firing('peers_low', { subject: 'node-1', severity: 'critical' }),
      firing('peers_low', { subject: 'node-2', severity: 'warning' }),
    );
    nodes[1].peers = 4;
    await pager.receives(resolved('peers_low', { subject: 'node-2' }));
  });
});

test('a node that will not list its peers raises nothing', async () => {
  const { nodes, pager, monitor } = await rig({
    rules: { peers_low: { for: 'off' }, source_unreadable: { for: 'off' } },
  });
  nodes[0].refuse('net_info', 'Method not found');
  await monitor.start();
  await eventually(() => nodes[0].callsTo('net_info').length > 0);
  await pager.receivesNothingMore(400);
});

test.each(['is_peered_with_sentinel', 'is_peered_with_relayer'])('sentinel_unpeered reads %s', async (key) => {
  const { nodes, pager, monitor } = await rig({ rules: { sentinel_unpeered: { for: 'off' } } });
  nodes[0].patchStatus((status) => (status.mev_info = { [key]: false }));
  await monitor.start();
  await pager.receives(firing('sentinel_unpeered'));
  nodes[0].patchStatus((status) => (status.mev_info = { [key]: true }));
  await pager.receives(resolved('sentinel_unpeered'));
});

describe('the public fallback', () => {
  async function withDirectory(isOn: boolean) {
    const mount = { path: '', authorization: `Basic ${btoa('me:secret')}` };
    const made = await rig({
      nodes: [{ mount }],
      rules: { on_public_nodes: { for: 'off' }, no_usable_node: { warning: '3s' } },
    });
    const { simulated, hub } = made;
    hub.nodes[0].rpc = hub.nodes[0].rpc.replace('//', '//me:secret@');
    // The honest one refuses any request that carries credentials.
    const [honest, stale, liar] = [
      await TestNode.on(simulated),
      await TestNode.on(simulated, { frozenAt: 5 }),
      await TestNode.on(simulated),
    ];
    const stranger = await TestNode.on(testChain({ chainId: 'other-1' }, 40));
    liar.patchStatus((status) => (status.sync_info.latest_block_height = '99999999'));
    const rpc = [liar, stranger, stale, honest].map(({ url }) => ({ address: url }));
    const chains = [{ name: 'odd' }, { chain_id: 'simulated-1', best_apis: { rpc } }];
    const directory = await new Answering(() => ({ body: { chains } })).start();
    hub.public_fallback = isOn && { url: directory.url };
    await made.monitor.start();
    return { ...made, honest, directory, others: [liar, stranger, stale] };
  }

  test('pages through a fit public node while ours is down, and drops it when ours returns', async () => {
    const { chain, alice, nodes, pager, monitor, honest, others, directory } = await withDirectory(true);
    await sleep(400);
    expect(directory.requests).toEqual([]);
    await nodes[0].stop();
    await pager.receives(firing('on_public_nodes'));
    await chain.miss(alice, 3);
    await pager.receives(firing('missed_in_a_row'));
    expect(others.flatMap(({ calls }) => calls.map(({ method }) => method))).toEqual(['status', 'status', 'status']);
    expect(directory.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);

    await nodes[0].start();
    await pager.receives(resolved('on_public_nodes'));
    await soon(async () => expect((await monitor.status()).public_nodes).toBe(0));
    await sleep(400);
    const asked = honest.calls.length;
    await chain.sign(alice, 3);
    await pager.receives(resolved('missed_in_a_row'));
    expect(honest.calls).toHaveLength(asked);
  });

  test('is never contacted while it is off', async () => {
    const { nodes, pager, honest, directory } = await withDirectory(false);
    await nodes[0].stop();
    await pager.receives(firing('no_usable_node'));
    expect([directory.requests, honest.calls]).toEqual([[], []]);
  });

  test.each([
    ['https://rpc.example.org:443/hub', true],
    ['http://rpc.example.org', false],
    ['https://10.0.0.1:26657', false],
    ['https://[::1]', false],
    ['https://localhost', false],
    ['https://node.internal', false],
    ['tcp://rpc.example.org', false],
  ])('from a public directory, %s is fit to ask: %s', (address, isFit) => {
    expect(isFitToBorrow(address, 'https://chains.example.org/')).toBe(isFit);
  });
});
