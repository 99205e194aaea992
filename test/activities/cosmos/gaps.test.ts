import Sqlite from 'libsql';
import { RpcFailure } from '../../../client/demo/simulated-node';
import { cleanUp, eventually, onCleanup, sleep, soon } from '../../support/basics';
import { event, firing, resolved } from '../../support/pager';
import { rig } from '../../support/rig';

afterEach(cleanUp);

const filled = (monitor) => soon(async () => expect((await monitor.status()).blocks_to_backfill).toBe(0));

test('alert open, restart, recovery, new misses: one recovery, then a new page', async () => {
  const { chain, alice, pager, monitor } = await rig();
  await monitor.start();
  await chain.miss(alice, 3);
  const { incident } = await pager.receives(firing('missed_in_a_row'));
  await monitor.stop();
  chain.unseen(alice, 'commit', 2);
  chain.unseen(alice, 'absent', 4);
  await monitor.start();
  await pager.receives(resolved('missed_in_a_row', { incident }));
  expect((await pager.receives(firing('missed_in_a_row'))).values.missed).toBe(4);
  await pager.receivesNothingMore(300);
});

test('an outage that goes on through a long gap stays one incident', async () => {
  const { chain, alice, pager, monitor } = await rig({ rules: { missed_in_a_row: { warning: 2, critical: 30 } } });
  await monitor.start();
  chain.unseen(alice, 'absent', 30);
  await soon(() => expect(pager.messages.at(-1).severity).toBe('critical'));
  await pager.receivesAll(...pager.unread.map(() => firing('missed_in_a_row')));
  await monitor.stop();
  chain.unseen(alice, 'absent', 200);
  await monitor.start();
  await filled(monitor);
  await soon(async () => expect((await monitor.status()).validators[0].missed_in_a_row).toBe(230));
  await pager.receivesNothingMore(200);
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row'));
  await pager.receivesNothingMore(300);
});

test('a long gap is backfilled without a false miss, and its outages are told in order', async () => {
  const { chain, alice, pager, monitor } = await rig();
  await monitor.start();
  await monitor.stop();
  for (const missed of [7, 2, 4]) {
    chain.unseen(alice, 'commit', 300);
    chain.unseen(alice, 'absent', missed);
  }
  chain.unseen(alice, 'commit', 300);
  await monitor.start();
  expect((await pager.receives(event('missed_in_a_row'))).values).toEqual({
    missed: 7,
    from_height: 330,
    height: 336,
    past: true,
  });
  expect((await pager.receives(event('missed_in_a_row'))).values.missed).toBe(4);
  await pager.receivesNothingMore(300);
  await filled(monitor);
  expect((await monitor.states(alice.operator, 30, 1242)).filter((state) => /missed|unknown/.test(state))).toEqual(
    Array(13).fill('missed'),
  );
});

test('the present is judged before the backfill, which goes on after a restart', async () => {
  const { chain, simulated, alice, nodes, pager, monitor } = await rig();
  await monitor.start();
  await monitor.stop();
  chain.unseen(alice, 'absent', 5);
  chain.unseen(alice, 'commit', 100);
  chain.unseen(alice, 'absent', 4);
  const hangsOnOldCommits = (method, { height }, usual) =>
    method === 'commit' && Number(height) < simulated.height - 50 ? new Promise(() => {}) : usual();
  nodes[0].intercept = hangsOnOldCommits;
  await monitor.start();
  await pager.receives(firing('missed_in_a_row'));
  expect((await monitor.status()).blocks_to_backfill).toBeGreaterThan(0);

  await monitor.stop();
  nodes[0].intercept = undefined;
  await monitor.start();
  expect((await pager.receives(event('missed_in_a_row'))).values.missed).toBe(5);
  await pager.receivesNothingMore(300);
});

test('a warning that became critical and ended during downtime is resolved, and told as a past critical', async () => {
  const { chain, alice, pager, monitor } = await rig({ rules: { missed_in_a_row: { warning: 2, critical: 6 } } });
  await monitor.start();
  await chain.miss(alice, 2);
  await pager.receives(firing('missed_in_a_row', { severity: 'warning' }));
  await monitor.stop();
  chain.unseen(alice, 'absent', 6);
  chain.unseen(alice, 'commit', 2);
  await monitor.start();
  await pager.receivesAll(resolved('missed_in_a_row'), event('missed_in_a_row', { severity: 'critical' }));
  await pager.receivesNothingMore(300);
});

test('a jailing, its slash and the unjail, all within downtime, are reported', async () => {
  const { chain, simulated, alice, pager, monitor } = await rig({
    simulation: { window: 10, maxMissed: 4, jailMs: 0 },
  });
  await monitor.start();
  await monitor.stop();
  chain.unseen(alice, 'absent', 5);
  const jailedAt = simulated.height;
  chain.unseen(alice, 'absent', 30);
  simulated.unjail(alice);
  chain.unseen(alice, 'commit', 40);
  await monitor.start();
  const [, slash] = await pager.receivesAll(event('jailed'), event('slashed'), event('missed_in_a_row'));
  expect(slash.values.block).toBe(jailedAt);
  await pager.receivesNothingMore(500);
});

test('a double sign deep in a gap is reported', async () => {
  const { chain, simulated, alice, pager, monitor } = await rig();
  await monitor.start();
  await monitor.stop();
  simulated.doubleSign(alice);
  chain.unseen(alice, 'commit', 80);
  await monitor.start();
  await pager.receivesAll(firing('jailed'), firing('tombstoned'), event('double_sign'), event('slashed'));
  await pager.receivesNothingMore(500);
});

test('a halt that began and ended during downtime is reported', async () => {
  const { simulated, pager, monitor } = await rig();
  await monitor.start();
  await monitor.stop();
  const resumedAt = Date.now() + 10 * 60_000;
  for (let block = 0; block < 5; block += 1) simulated.produce(resumedAt + block * 1000);
  await monitor.start();
  expect((await pager.receives(event('chain_halted', { severity: 'critical' }))).summary).toMatch(
    /^hub had no block for 10 min/,
  );
});

test('an outage that began and ended while Temporal was away is reported, even if the source restarts meanwhile', async () => {
  const { chain, simulated, alice, nodes, pager, monitor } = await rig();
  await monitor.start();
  monitor.isTemporalUp = false;
  await chain.miss(alice, 4);
  await chain.sign(alice, 2);
  await monitor.stop();
  nodes[0].prunedBelow = simulated.height - 1;
  monitor.isTemporalUp = true;
  await monitor.start();
  await pager.receives(event('missed_in_a_row'));
  await pager.receivesNothingMore(300);
});

test('pruned nodes: another is tried, the rest is unknown, and alerts go on', async () => {
  const { chain, alice, nodes, pager, monitor } = await rig({ nodes: [{}, {}] });
  await monitor.start();
  await monitor.stop();
  chain.unseen(alice, 'commit', 50);
  chain.unseen(alice, 'absent', 5);
  chain.unseen(alice, 'commit', 50);
  [nodes[0].prunedBelow, nodes[1].prunedBelow] = [125, 60];
  await monitor.start();
  const [, unknown] = await pager.receivesAll(event('missed_in_a_row'), event('blocks_unknown', { severity: 'info' }));
  expect(unknown.values.unknown).toBe(30);
  await filled(monitor);
  expect(await monitor.states(alice.operator, 58, 60)).toEqual(['unknown', 'unknown', 'proposed']);
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
});

test('a node that says for a moment that it lacks the heights of a gap is asked again', async () => {
  const { chain, simulated, alice, nodes, pager, monitor } = await rig();
  await monitor.start();
  await monitor.stop();
  chain.unseen(alice, 'absent', 4);
  chain.unseen(alice, 'commit', 40);
  const denied = new Set();
  nodes[0].intercept = (method, { height }, usual) => {
    const isDenied = method === 'commit' && Number(height) === simulated.height - 42 && !denied.has(height);
    if (!isDenied) return usual();
    denied.add(height);
    throw new RpcFailure(`height ${height} must be less than or equal to the current blockchain height 1`);
  };
  await monitor.start();
  expect((await pager.receives(event('missed_in_a_row'))).values).toMatchObject({ missed: 4 });
  await pager.receivesNothingMore(300);
});

test('a step of the clock is no halt', async () => {
  const { chain, alice, pager, monitor } = await rig();
  await monitor.start();
  await chain.sign(alice, 2);
  const trueNow = Date.now;
  const clock = jest.spyOn(Date, 'now').mockImplementation(() => trueNow() + 3_600_000);
  onCleanup(() => clock.mockRestore());
  await eventually(() => monitor.reports.some(({ at }) => at > trueNow() + 60_000));
  await pager.receivesNothingMore(300);
});

test('a node that lags after a restart cannot move the cursor back or end an incident', async () => {
  const { chain, simulated, alice, nodes, pager, monitor } = await rig();
  await monitor.start();
  await chain.miss(alice, 8);
  await pager.receives(firing('missed_in_a_row'));
  await monitor.stop();
  nodes[0].lag = 15;
  await monitor.start();
  await pager.receivesNothingMore(500);
  expect((await monitor.status()).height).toBe(simulated.height - 1);
});

test('two overlapping starts of one source neither count twice nor move the cursor back', async () => {
  const { chain, simulated, alice, nodes, pager, monitor, hub } = await rig({ nodes: [{}, {}] });
  hub.nodes = [nodes[0].url];
  await monitor.start();

  // The first start is caught in mid-request, and gets its stale answer only after the second has moved on.
  let release;
  const held = new Promise((resolve) => (release = resolve));
  nodes[0].intercept = async (method, _, usual) => {
    const answer = usual();
    await held;
    return answer;
  };
  chain.unseen(alice, 'absent', 3);
  hub.nodes = [nodes[1].url];
  await monitor.start();
  await pager.receives(firing('missed_in_a_row'));
  await chain.sign(alice, 5);
  await pager.receives(resolved('missed_in_a_row'));

  nodes[0].frozenAt = simulated.height - 5;
  release();
  await pager.receivesNothingMore(1500);
  expect(await monitor.status()).toMatchObject({ height: simulated.height - 1, validators: [{ missed_in_window: 3 }] });
});

test('a chain that is reset starts a new record', async () => {
  const { chain, simulated, alice, pager, monitor } = await rig({ history: 100 });
  await monitor.start();
  await chain.miss(alice, 2);
  simulated.blocks.clear();
  simulated.height = 0;
  Object.assign(alice, { vote: 'commit', ring: new Set() });
  for (let block = 0; block < 5; block += 1) simulated.produce(Date.now() + 60_000);
  await eventually(async () => (await monitor.height()) === 4);
  expect(await monitor.states(alice.operator, 100, 101)).toEqual(['unknown', 'unknown']);
  await pager.receives(event('chain_restarted'));
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
});

test('a locked read model does not stop a page, is itself reported, and loses no record', async () => {
  const { chain, simulated, alice, pager, monitor } = await rig({ rules: { monitor_failing: { clear_after: '0' } } });
  await monitor.start();
  const intruder = new Sqlite(`${monitor.folder}/nightduty.db`);
  onCleanup(() => intruder.close());
  intruder.exec('PRAGMA busy_timeout = 5000; BEGIN IMMEDIATE');
  chain.unseen(alice, 'absent', 3);
  await pager.receives(firing('missed_in_a_row'));
  expect((await pager.receives(firing('monitor_failing', { severity: 'error' }))).summary).toContain(
    'database is locked',
  );
  intruder.exec('ROLLBACK');
  await pager.receives(resolved('monitor_failing'));
  expect(await monitor.states(alice.operator, simulated.height - 3, simulated.height - 1)).toEqual(
    Array(3).fill('missed'),
  );
});

test('a check is not complete while a stuck workflow has yet to act on it', async () => {
  const { chain, alice, monitor } = await rig();
  const checkedAt = async () => Date.parse((await monitor.status()).validators[0].checked_at);
  await monitor.start();
  monitor.areWorkflowsStuck = true;
  await chain.miss(alice, 3);
  const reportedAt = Date.now();
  await sleep(2500);
  expect(await checkedAt()).toBeLessThanOrEqual(reportedAt);
  monitor.areWorkflowsStuck = false;
  await soon(async () => expect(await checkedAt()).toBeGreaterThan(reportedAt));
});

test('an outage in the middle of a gap is told, though another was open before it and a third is open now', async () => {
  const { chain, alice, pager, monitor } = await rig();
  await monitor.start();
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
  await monitor.stop();
  for (const missed of [50, 30]) {
    chain.unseen(alice, 'commit', 10);
    chain.unseen(alice, 'absent', missed);
  }
  await monitor.start();
  const [past] = await pager.receivesAll(
    event('missed_in_a_row'),
    resolved('missed_in_a_row'),
    firing('missed_in_a_row'),
  );
  expect(past.values.missed).toBe(50);
  await pager.receivesNothingMore(300);
});

test('a spell outside the active set during downtime is reported', async () => {
  const { chain, alice, pager, monitor } = await rig();
  await monitor.start();
  await monitor.stop();
  for (const hasStake of [false, true]) {
    alice.hasStake = hasStake;
    chain.unseen(alice, 'commit', 50);
  }
  await monitor.start();
  expect((await pager.receives(event('inactive'))).summary).toContain('outside the active set of hub for 50 blocks');
  await pager.receivesNothingMore(300);
});

test('a past outage counts only for what it had reached for as long as `for` asks', async () => {
  const { simulated, alice, pager, monitor } = await rig({
    rules: { missed_in_a_row: { warning: 2, critical: 5, for: '3s' } },
  });
  await monitor.start();
  await monitor.stop();
  for (const [second, vote] of [...'smmmmmmss'].entries()) {
    alice.vote = vote === 'm' ? 'absent' : 'commit';
    simulated.produce(simulated.blocks.get(30).time + (second + 1) * 1000);
  }
  await monitor.start();
  await pager.receives(event('missed_in_a_row', { severity: 'warning' }));
});

test('unknown heights do not count as signed, so they end no incident', async () => {
  const rules = {
    missed_in_a_row: 'off',
    blocks_unknown: 'off',
    time_to_jail: { critical: '1h' },
    missed_recently: { warning: 3 },
  };
  const { chain, simulated, alice, nodes, pager, monitor } = await rig({ rules });
  await monitor.start();
  await chain.miss(alice, 5);
  await pager.receivesAll(firing('time_to_jail'), firing('missed_recently'));
  await monitor.stop();
  chain.unseen(alice, 'absent', 20);
  nodes[0].prunedBelow = simulated.height - 1;
  await monitor.start();
  await filled(monitor);
  await chain.miss(alice, 1);
  await pager.receivesNothingMore();
});

test.each([
  ['fails for a while', 'overloaded', 'carries the evidence'],
  ['is pruned', 'height is not available, lowest height is 99', 'it was tombstoned'],
])('a double sign is reported when its block %s', async (_, reason, words) => {
  const { chain, simulated, alice, nodes, pager, monitor } = await rig();
  await monitor.start();
  nodes[0].refuse('block', reason);
  simulated.doubleSign(alice);
  await chain.blocks(4);
  if (reason === 'overloaded') {
    await eventually(() => nodes[0].callsTo('block').length >= 5);
    nodes[0].intercept = undefined;
  }
  const [doubleSign] = await pager.receivesAll(
    event('double_sign'),
    event('slashed'),
    firing('jailed'),
    firing('tombstoned'),
  );
  expect(doubleSign.summary).toContain(words);
  await pager.receivesNothingMore(2500);
});

test('an outage that spans two gaps is told once, with its whole length', async () => {
  const { chain, simulated, alice, nodes, pager, monitor } = await rig();
  await monitor.start();
  const judged = () => soon(async () => expect((await monitor.status()).height).toBe(simulated.height - 1));
  const slow = simulated.height;
  let release;
  const released = new Promise((resolve) => (release = resolve));
  nodes[0].intercept = (method, { height }, usual) =>
    method === 'commit' && Number(height) === slow ? released.then(usual) : usual();

  chain.unseen(alice, 'absent', 2);
  await judged();
  chain.unseen(alice, 'absent', 3);
  chain.unseen(alice, 'commit', 2);
  await judged();
  release();
  expect((await pager.receives(event('missed_in_a_row'))).values).toMatchObject({ missed: 5, from_height: slow });
  await pager.receivesNothingMore(300);
});
