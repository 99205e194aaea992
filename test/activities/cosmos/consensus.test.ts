// How a block was missed, whose turn it was, and who holds a key.
import fc from 'fast-check';
import { turnsOf } from '../../../activities/sources/cosmos/consensus/turns';
import { VoteLog } from '../../../activities/sources/cosmos/consensus/votes';
import { cleanUp, eventually, sleep } from '../../support/basics';
import { firing, resolved } from '../../support/pager';
import { rig } from '../../support/rig';

afterEach(cleanUp);

const voteEvent = (height, address, type) => ({
  data: { value: { Vote: { type, height: String(height), validator_address: address } } },
});

describe('votes', () => {
  test.each([
    [[1, 2], 'precommit', /its precommit was sent and left out of the commit/],
    [[1], 'prevote', /its prevote was seen and no precommit/],
    [[], 'nothing', /no vote of its was seen/],
  ])('a miss after the votes %j is %s', async (types, seen, cause) => {
    const { chain, simulated, alice, bob, nodes, pager, monitor } = await rig({ keys: { votes: true } });
    await monitor.start();
    await eventually(() => nodes[0].voteSockets.size > 0);
    for (let made = 0; made < 6; made += 1) {
      const height = simulated.height + 1;
      nodes[0].tellVotes([
        voteEvent(height, bob.address, 1),
        ...types.map((type) => voteEvent(height, alice.address, type)),
      ]);
      await sleep(30);
      await (made < 3 ? chain.sign(alice) : chain.miss(alice, 1));
    }
    const { summary, values } = await pager.receives(firing('missed_in_a_row'));
    expect([summary, values.seen]).toEqual([expect.stringMatching(cause), seen]);
    const last = simulated.height - 1;
    await eventually(async () => (await monitor.blocks(alice.operator, last, last))[0].seen === seen);
  });

  test('silence means nothing unless one socket heard the whole height', () => {
    const log = new VoteLog(() => true);
    const socket = log.subscriber();
    const hear = (...heights) => heights.forEach((height) => socket.onEvent(voteEvent(height, 'BB', 1)));
    hear(10, 11, 12, 11);
    socket.onClose();
    hear(13, 14, 16, 17, 18);
    expect([10, 11, 12, 13, 14, 15, 16, 17, 18].filter((height) => log.seenOf(['AA'], height) === 'nothing')).toEqual([
      11, 17,
    ]);
  });

  test('without the option, no socket asks for them', async () => {
    const { chain, alice, nodes, pager, monitor } = await rig();
    await monitor.start();
    await chain.miss(alice, 3);
    expect([(await pager.receives(firing('missed_in_a_row'))).values.seen, nodes[0].voteSockets.size]).toEqual([
      undefined,
      0,
    ]);
  });
});

describe('turns', () => {
  /** As the specification gives one turn, with its centring. */
  function turn(set) {
    const mean = set.reduce((sum, { priority }) => sum + priority, 0n) / BigInt(set.length);
    for (const one of set) one.priority += BigInt(one.power) - mean;
    const [winner] = set.toSorted((a, b) => Number(b.priority - a.priority) || (a.address < b.address ? -1 : 1));
    winner.priority -= set.reduce((sum, { power }) => sum + BigInt(power), 0n);
    return winner.address;
  }
  const asSent = (set) => set.map((one) => ({ ...one, priority: String(one.priority) }));

  test('are derived for every round, also when a power has just changed', () => {
    const powers = fc.array(fc.integer({ min: 1, max: 1e15 }), { minLength: 1, maxLength: 12 });
    const property = fc.property(powers, fc.nat(30), fc.nat(1e6), (all, past, delegated) => {
      const set = all.map((power, index) => ({ address: `A${index}`, power, priority: 0n }));
      for (let made = 0; made < past; made += 1) turn(set);
      const before = asSent(set);
      set[0].power += delegated;
      const first = turn(set);
      expect(turnsOf(before, asSent(set), 3)).toEqual([first, turn(set), turn(set), turn(set)]);
    });
    fc.assert(property, { seed: 6, numRuns: 500 });
  });

  test('are not guessed on a chain whose priorities do not move', () => {
    const set = ['AA', 'BB'].map((address) => ({ address, power: 10, priority: '0' }));
    expect(turnsOf(set, set, 1)).toBeUndefined();
  });
});

describe('empty_proposals', () => {
  async function emptyWhen(isEmpty) {
    const made = await rig();
    const state = { isEmpty };
    made.nodes[0].intercept = async (method, _, usual) => {
      const reply = await usual();
      const { header } = reply['signed_header'] ?? {};
      if (method === 'commit' && state.isEmpty(header.proposer_address === made.alice.address)) header.data_hash = '';
      return reply;
    };
    await made.monitor.start();
    await made.chain.blocks(12);
    return { ...made, state };
  }

  test("fires when its blocks are empty and others' are not, until one is full", async () => {
    const { chain, pager, state } = await emptyWhen((isOwn) => isOwn);
    expect((await pager.receives(firing('empty_proposals'))).values.empty).toBe(3);
    state.isEmpty = () => true;
    await chain.blocks(8);
    await pager.receivesNothingMore(200);
    state.isEmpty = () => false;
    await chain.blocks(4);
    await pager.receives(resolved('empty_proposals'));
  });

  test('is silent on a quiet chain', async () => {
    await (await emptyWhen(() => true)).pager.receivesNothingMore(300);
  });
});

describe('duplicate_signer', () => {
  const two = (rules = {}) =>
    rig({ nodes: [{}, {}], rules: { duplicate_signer: { clear_after: 'off' }, node_syncing: 'off', ...rules } });

  test('fires for a copy that is still syncing, and ends when that is stopped', async () => {
    const { alice, nodes, pager, monitor } = await two();
    nodes[0].signer = alice;
    Object.assign(nodes[1], { signer: { ...alice, bonded: false }, syncing: true });
    await monitor.start();
    const { summary } = await pager.receives(firing('duplicate_signer', { severity: 'critical' }));
    expect(summary).toMatch(/^The nodes node-1 and node-2 on hub hold the same consensus key; stop all but one now/);
    await monitor.stop();
    await monitor.start();
    await pager.receivesNothingMore(300);
    await nodes[1].stop();
    await pager.receives(resolved('duplicate_signer'));
  });

  test.each(['a key outside the set', 'one node under two addresses', 'a remote signer'])(
    'is silent for %s',
    async (kind) => {
      const { bob, nodes, pager, monitor } = await two(kind === 'a remote signer' ? { duplicate_signer: 'off' } : {});
      for (const node of nodes) {
        node.signer = { ...bob, bonded: kind !== 'a key outside the set' };
        if (kind.startsWith('one node')) node.patchStatus((status) => (status.node_info.id = 'same'));
      }
      await monitor.start();
      await pager.receivesNothingMore(400);
    },
  );
});
