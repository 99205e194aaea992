import { numberToHex } from 'viem';
import { syncOf } from '../../../activities/sources/evm/rpc';
import { Anvil, Gate, refusal } from '../../services/anvil';
import { cleanUp, eventually, freePort, soon } from '../../support/basics';
import { evmRig } from '../../support/evm';
import { tool } from '../../support/needs';
import { event, firing, resolved } from '../../support/pager';

afterEach(cleanUp);

const SOON = { warning: '1s', critical: 'off' };
const MOVING = ['--block-time', '0.1'];
const [first, second] = [{ subject: 'node-1' }, { subject: 'node-2' }];

tool('TEST_ANVIL').describe('EVM nodes', () => {
  test('one node goes down and then both do, and the status says so', async () => {
    const rules = { node_down: SOON, no_usable_node: { warning: 'off', critical: '1s' } };
    const { gates, monitor, pager } = await evmRig({ nodes: 2, rules, flags: MOVING });
    await monitor.start();
    gates[0].isDown = true;
    expect((await pager.receives(firing('node_down', first))).summary).toMatch(/has been down for .*HTTP 502/);
    expect(await monitor.status()).toMatchObject({
      type: 'evm',
      chain_id: '31337',
      nodes: [{ usable: false }, { usable: true, version: expect.stringContaining('anvil') }],
    });
    gates[1].isDown = true;
    await pager.receives(firing('no_usable_node'));
    gates[1].isDown = false;
    await pager.receives(resolved('no_usable_node'));
    gates[0].isDown = false;
    await pager.receives(resolved('node_down', first));
    await pager.receivesNothingMore();
  });

  test('a frozen node is stuck and the chain is not halted, until the chain stops too', async () => {
    const { anvil, gates, monitor, pager } = await evmRig({
      nodes: 2,
      rules: { node_stuck: SOON, chain_halted: { warning: '3s' } },
      flags: MOVING,
    });
    await monitor.start();
    gates[0].top = await anvil.height();
    await pager.receives(firing('node_stuck', first));
    await monitor.restart();
    await pager.receivesNothingMore();
    gates[0].top = undefined;
    await pager.receives(resolved('node_stuck', first));

    await anvil.rpc('evm_setIntervalMining', 0);
    expect((await pager.receives(firing('chain_halted'))).summary).toContain('2 nodes agree');
    await monitor.restart();
    await pager.receivesNothingMore();
    await anvil.mine();
    await pager.receives(resolved('chain_halted'));
  });

  test('a node that moves, and trails by too much, is behind', async () => {
    const { anvil, gates, monitor, pager } = await evmRig({ nodes: 2, rules: { node_behind: { warning: 20 } } });
    await monitor.start();
    gates[1].top = 1;
    await anvil.mine(30);
    expect((await pager.receives(firing('node_behind', second))).values.behind).toBe(30);
    gates[1].top = 25;
    await pager.receives(resolved('node_behind', second));
  });

  test('the only node is stuck in sync', async () => {
    const rules = { node_stuck: { warning: '2s' }, node_syncing: { for: 'off' }, no_usable_node: 'off' };
    const { gates, monitor, pager } = await evmRig({ rules });
    let stage = 0;
    const syncing = (step) => () => ({
      result: {
        currentBlock: '0x0',
        highestBlock: numberToHex(9000 + gates[0].requests.length),
        stages: [{ block_number: (stage += step) }],
      },
    });
    // Erigon's height stays where it is while its stages move.
    gates[0].answers.eth_syncing = syncing(1);
    await monitor.start();
    await pager.receives(firing('node_syncing'));
    await pager.receivesNothingMore(2500);
    gates[0].answers.eth_syncing = syncing(0);
    await pager.receives(firing('node_stuck'));
    gates[0].answers = {};
    await pager.receivesAll(resolved('node_syncing'), resolved('node_stuck'));
  });

  test('a reorganisation, and a load balancer that steps back, raise nothing', async () => {
    const rules = { node_stuck: { warning: '2s' }, no_usable_node: { warning: '2s' }, node_behind: { warning: 10 } };
    const { anvil, gates, monitor, pager, seen } = await evmRig({ nodes: 2, rules });
    await anvil.mine(20);
    await monitor.start();
    for (const back of [1, 0, 2, 0, 1, 0]) {
      await anvil.mine();
      gates[0].top = (await anvil.height()) - back;
      await gates[0].polled(2);
    }
    gates[0].top = undefined;
    await anvil.rpc('anvil_reorg', 5, []);
    await gates[0].polled();
    // The new branch is shorter than the old.
    await anvil.rpc('anvil_rollback', 7);
    await anvil.rpc('evm_setNextBlockTimestamp', Math.ceil(Date.now() / 1000) + 100);
    await anvil.mine();
    await seen();
    await pager.receivesNothingMore(2500);
    expect((await monitor.status()).nodes).toMatchObject([
      { usable: true, lag: 0 },
      { usable: true, lag: 0 },
    ]);
  });

  test('a node of another chain is refused, and a network that is reset is followed anew', async () => {
    const { anvil, gates, hub, monitor, pager, seen } = await evmRig({ keys: { chain_id: '0x7a69' } });
    const other = await Gate.before(await Anvil.start('--chain-id', '137'));
    hub.nodes.unshift({ name: 'polygon', rpc: other.url });
    await anvil.mine(200);
    await monitor.start();
    expect((await pager.receives(firing('wrong_chain'))).values).toEqual({ expected: '31337', found: '137' });

    gates[0].isDown = true;
    await anvil.rpc('anvil_rollback', 195);
    await anvil.pass(100);
    gates[0].isDown = false;
    await pager.receives(event('chain_restarted'));
    await seen();
    await pager.receivesNothingMore();
  });

  test('finality stalls on one node, and then on all', async () => {
    const rules = { finality_stalled: { warning: '2s' }, node_finality_stuck: { warning: '2s' } };
    const { anvil, gates, monitor, pager } = await evmRig({
      nodes: 2,
      rules,
      flags: [...MOVING, '--slots-in-an-epoch', '1'],
    });
    const freeze = async (gate: Gate) => {
      const result = await anvil.rpc('eth_getBlockByNumber', 'finalized', false);
      gate.answers.eth_getBlockByNumber = ([tag]) => (tag === 'finalized' ? { result } : undefined);
    };
    await anvil.mine(5);
    await monitor.start();
    await freeze(gates[0]);
    await pager.receives(firing('node_finality_stuck', first));
    await freeze(gates[1]);
    expect((await pager.receives(firing('finality_stalled'))).summary).toMatch(
      /^No block after \d+ has become final on hub for/,
    );
    await monitor.restart();
    await pager.receivesNothingMore();
    for (const gate of gates) gate.answers = {};
    await pager.receivesAll(resolved('finality_stalled'), resolved('node_finality_stuck', first));
  });

  test('a provider that tells neither peers, sync nor finality raises nothing, and is soon spared the questions', async () => {
    const rules = { peers_low: { for: 'off' }, finality_stalled: SOON };
    const { gates, monitor, pager } = await evmRig({ nodes: 2, rules, flags: MOVING });
    const no = () => refusal('the method does not exist', -32601);
    gates[0].answers = {
      net_peerCount: no,
      eth_syncing: no,
      eth_getBlockByNumber: ([tag]) => (tag === 'finalized' ? no() : undefined),
    };
    gates[1].answers = { ...gates[0].answers, net_peerCount: () => ({ result: '0x1' }) };
    await monitor.start();
    await pager.receives(firing('peers_low', second));
    expect(gates[0].requests.filter(({ method }) => method === 'eth_syncing').length).toBeLessThan(3);
    gates[1].answers.net_peerCount = () => ({ result: '0x19' });
    await pager.receives(resolved('peers_low', second));
    await pager.receivesNothingMore(1500);
  });

  test('a reply in an unknown shape is an error that names the node', async () => {
    const { gates, monitor, pager } = await evmRig({ nodes: 2, rules: { source_unreadable: { for: 'off' } } });
    gates[0].answers.eth_getBlockByNumber = () => ({ result: { number: 'twelve' } });
    await monitor.start();
    expect((await pager.receives(firing('source_unreadable', first))).summary).toContain('unknown shape at number');
  });

  test('a low balance is told once, over a websocket, and stays open while no node answers', async () => {
    const address = '0x00000000000000000000000000000000000000aB';
    const keys = { symbol: 'tETH', accounts: [{ name: 'relayer', address, rules: { balance_low: { warning: 0.5 } } }] };
    const { anvil, hub, monitor, pager } = await evmRig({ keys });
    const nodes = { up: [anvil.url.replace('http', 'ws')], down: [`ws://127.0.0.1:${await freePort()}`] };
    hub.nodes = nodes.up;
    await anvil.rpc('anvil_setBalance', address, numberToHex(500_000_000_000_000_000n));
    await monitor.start();
    expect((await pager.receives(firing('balance_low'))).summary).toBe(
      'The account relayer on hub is down to 0.5 tETH',
    );
    hub.nodes = nodes.down;
    await monitor.restart();
    await soon(async () => expect((await monitor.status()).nodes[0].problem).toContain('connection refused'));
    await pager.receivesNothingMore();
    hub.nodes = nodes.up;
    await anvil.rpc('anvil_setBalance', address, numberToHex(10n ** 24n));
    await monitor.restart();
    await pager.receives(resolved('balance_low'));
    await eventually(async () => (await monitor.status()).accounts[0].balance === '1,000,000 tETH');
  });
});

test.each([
  ['a node at the tip', false, 5000, 5_000, false],
  ['geth far behind', { highestBlock: 9000 }, 5000, 9e6, true],
  ['geth at the tip, building its index', { highestBlock: 5000, txIndexRemainingBlocks: '0x1' }, 5000, 5_000, false],
  ['Erigon with every height at zero', { highestBlock: 0, stages: [] }, 0, 9e9, true],
  ['a rollup with figures of its own, at the tip', { batchSeen: 12 }, 5000, 1_000, false],
  ['Nethermind downloading the state', false, 0, 9e9, true],
  ['a new test network', false, 0, 1_000, false],
])('eth_syncing of %s', (_, hint, height, age, isSyncing) => {
  expect(syncOf(hint, height, age) !== undefined).toBe(isSyncing);
});
