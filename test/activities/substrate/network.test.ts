import { SubstrateChain } from '../../services/substrate-chain';
import { cleanUp, onCleanup, soon } from '../../support/basics';
import { tool } from '../../support/needs';
import { event, firing, resolved } from '../../support/pager';
import { BOB, newSession, substrateRig } from '../../support/polkadot';

afterEach(cleanUp);

// Before the source is loaded, so that these see only what it lets through of its library's own lines.
const printed = [jest.spyOn(console, 'warn'), jest.spyOn(console, 'error')];

const SOON = { warning: '1500ms', critical: 'off' };
const first = { subject: 'node-1' };

function keepProducing(chain: SubstrateChain) {
  const timer = setInterval(() => chain.produce(), 100);
  onCleanup(() => clearInterval(timer));
}

tool('TEST_METADATA').describe('a Substrate network', () => {
  test('a node goes down, and the validator is watched through the other, over HTTP', async () => {
    const { relay, nodes, keys, monitor, pager } = await substrateRig('before', { node_down: SOON }, 2);
    keys.nodes[1].rpc = nodes[1].url.replace('ws', 'http');
    await monitor.start();
    nodes[0].stop();
    expect((await pager.receives(firing('node_down', first))).summary).toContain('HTTP 502');
    newSession(relay, 8, [BOB]).produce();
    await pager.receives(firing('inactive'));
    nodes[0].resume();
    await pager.receives(resolved('node_down', first));
  });

  test('a socket that stays open and says nothing is a node that is down', async () => {
    const { nodes, monitor, pager } = await substrateRig('before', { no_usable_node: SOON });
    await monitor.start();
    nodes[0].isSilent = true;
    expect((await pager.receives(firing('no_usable_node'))).summary).toContain('node node-1 is down (no reply in 5 s)');
    nodes[0].isSilent = false;
    await pager.receives(resolved('no_usable_node'));
    await pager.receivesNothingMore(500);
  });

  test('a full node stops finalizing, stops, and syncs. No validator rule fires', async () => {
    const rules = { node_finality_stuck: SOON, node_stuck: SOON, node_syncing: { for: 'off' }, node_behind: 'off' };
    const { relay, nodes, keys, monitor, pager } = await substrateRig('before', rules, 2);
    keys.validators = [];
    await monitor.start();
    keepProducing(relay);
    nodes[0].finalTop = relay.height;
    await pager.receives(firing('node_finality_stuck', first));
    nodes[0].top = relay.height;
    await pager.receives(firing('node_stuck', first));
    nodes[0].isSyncing = true;
    await pager.receives(firing('node_syncing', first));
    Object.assign(nodes[0], { top: Infinity, finalTop: Infinity, isSyncing: false });
    await pager.receivesAll(resolved('node_finality_stuck'), resolved('node_stuck'), resolved('node_syncing'));
    await pager.receivesNothingMore(500);
  });

  test('finality stalls, and governance marks GRANDPA as stalled', async () => {
    const { relay, monitor, pager } = await substrateRig('before', { finality_stalled: SOON });
    await monitor.start();
    relay.set('grandpa.stalled', [1000, 5]).produce();
    await pager.receives(firing('grandpa_stalled'));
    relay.isFinalizing = false;
    keepProducing(relay);
    await pager.receives(firing('finality_stalled'));
    relay.set('grandpa.stalled', null).isFinalizing = true;
    await pager.receivesAll(resolved('finality_stalled'), resolved('grandpa_stalled'));
  });

  test('the wait for finality begins with the first block that is not final, however long the chain was idle', async () => {
    const { relay, monitor, pager } = await substrateRig('before', { finality_stalled: SOON });
    await monitor.start();
    await pager.receivesNothingMore(2000);
    const madeAt = Date.now();
    relay.isFinalizing = false;
    relay.produce();
    expect(Date.parse((await pager.receives(firing('finality_stalled'))).started_at)).toBeGreaterThanOrEqual(madeAt);
  });

  test('with Asset Hub unreadable, the session is still watched, and nothing is said of the stake', async () => {
    const rules = { no_usable_node: SOON, node_down: SOON };
    const { relay, nodes, hubNode, monitor, pager } = await substrateRig('after', rules, 2);
    await monitor.start();
    hubNode.stop();
    expect((await pager.receives(firing('no_usable_node'))).summary).toMatch(
      /^No node of the Asset Hub of hub has been usable/,
    );
    newSession(relay, 8, [BOB]).produce();
    await pager.receives(firing('inactive'));
    // That explains the outage of its own node, and of no other.
    nodes[0].stop();
    await pager.receives(firing('node_down', first));
    hubNode.resume();
    await pager.receives(resolved('no_usable_node'));
    await pager.receivesNothingMore(500);
  });

  test.each(['before', 'after'])(
    'OpenGov %s the move: a referendum is submitted, decided and ended',
    async (runtime) => {
      const { staking, monitor, pager } = await substrateRig(runtime);
      const put = (index, info) => staking.set('referenda.referendumInfoFor', index, info);
      put(0, { Approved: [1] });
      put(1, { Ongoing: { track: 1, deciding: { since: 1 } } })
        .set('referenda.referendumCount', 2)
        .produce();
      await monitor.start();
      await soon(async () =>
        expect((await monitor.status()).referenda).toEqual([
          { pallet: 'referenda', index: 1, track: 'whitelisted_caller', deciding: true },
        ]),
      );

      put(2, { Ongoing: { track: 0 } })
        .set('referenda.referendumCount', 3)
        .produce();
      expect((await pager.receives(event('new_proposal'))).summary).toBe(
        'Referendum 2 on hub (root) has been submitted',
      );
      put(2, { Ongoing: { track: 0, deciding: { since: 9 } } }).produce();
      await pager.receives(event('new_referendum'));
      await monitor.stop();
      put(1, { Approved: [20] });
      put(2, { Rejected: [20] });
      put(3, { TimedOut: [20] })
        .set('referenda.referendumCount', 4)
        .produce();
      await monitor.start();
      const ended = await pager.receivesAll(...[1, 2, 3].map(() => event('referendum_concluded')));
      expect(ended.map(({ values }) => values.result)).toEqual(['approved', 'rejected', 'timed out']);
      await pager.receivesNothingMore(700);
    },
  );

  test('the democracy pallet: the first proposal, and referenda with their results', async () => {
    const { relay, monitor, pager } = await substrateRig('classic');
    const put = (index, info) => relay.set('democracy.referendumInfoOf', index, info);
    await monitor.start();
    relay.set('democracy.publicPropCount', 1).produce();
    expect((await pager.receives(event('new_proposal'))).summary).toBe('Public proposal 0 has been made on hub');
    for (const index of [0, 1, 2]) put(index, { Ongoing: { end: 90 } });
    relay.set('democracy.referendumCount', 3).produce();
    await pager.receivesAll(...[0, 1, 2].map(() => event('new_referendum')));
    put(0, { Finished: { approved: true, end: 90 } });
    put(1, { Finished: { approved: false, end: 90 } });
    put(2, null).produce();
    const ended = await pager.receivesAll(...[0, 1, 2].map(() => event('referendum_concluded')));
    expect(ended.map(({ values }) => values.result)).toEqual(['approved', 'rejected', 'cancelled']);
  });

  test('storage that does not fit the metadata is an error that names it', async () => {
    const { relay, monitor, pager } = await substrateRig('before', { query_failing: { for: 'off' } });
    await monitor.start();
    const { storage, runtime } = relay.produce().blocks.at(-1);
    storage.set(runtime.entry('session.disabledValidators', [], [])[0], '0x0801');
    expect((await pager.receives(firing('query_failing'))).summary).toContain(
      'session.disabledValidators of polkadot 1002005',
    );
    relay.produce();
    await pager.receives(resolved('query_failing'));
  });

  test('metadata that cannot be read is one error, with no lines of the library, and is tried again', async () => {
    const { nodes, monitor, pager } = await substrateRig('before', { query_failing: { for: 'off' } });
    const { methods } = nodes[0];
    const usual = { ...methods };
    methods.state_call = methods.state_getMetadata = () => '0x1234';
    await monitor.start();
    expect((await pager.receives(firing('query_failing'))).summary).toContain('the metadata of polkadot 1002005');
    Object.assign(methods, usual);
    await pager.receives(resolved('query_failing'));
    expect(printed.flatMap(({ mock }) => mock.calls)).toEqual([]);
  });

  test('nodes that have all gone over to another chain are followed there', async () => {
    const { nodes, keys, monitor, pager } = await substrateRig('before');
    keys.validators = [];
    await monitor.start();
    nodes[0].chain = new SubstrateChain('Paseo', 'before');
    await pager.receives(event('chain_restarted'));
    await soon(async () => expect(await monitor.status()).toMatchObject({ chain_id: 'Paseo', height: 1 }));
  });
});
