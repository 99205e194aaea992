import { cleanUp, soon } from '../../support/basics';
import { event, firing, resolved } from '../../support/pager';
import { rig } from '../../support/rig';

afterEach(cleanUp);

describe('missed blocks', () => {
  test('a run of misses warns, turns critical and resolves on a signed block', async () => {
    const { chain, simulated, alice, pager, monitor } = await rig({
      rules: { missed_in_a_row: { warning: 2, critical: 4 } },
    });
    await monitor.start();
    await chain.miss(alice, 1);
    await chain.sign(alice);
    await chain.miss(alice, 2);
    const warning = await pager.receives(firing('missed_in_a_row', { severity: 'warning', subject: alice.operator }));
    expect(warning.values).toMatchObject({ missed: 2, height: simulated.height - 1 });
    await chain.miss(alice, 5);
    const { incident } = warning;
    const critical = await pager.receives(firing('missed_in_a_row', { severity: 'critical', incident }));
    expect(critical.summary).toMatch(
      /^Alice missed 4 blocks in a row on hub; jailed in about .*; only this validator is missing$/,
    );
    await chain.sign(alice);
    await pager.receives(resolved('missed_in_a_row', { incident }));
    await pager.receivesNothingMore(300);
  });

  test('absence from the commit that block 101 carries is a miss of height 100', async () => {
    const { chain, alice, monitor } = await rig({ history: 100 });
    await monitor.start();
    await chain.miss(alice, 1);
    await chain.sign(alice, 5);
    expect(await monitor.states(alice.operator, 99, 106)).toEqual([
      'signed',
      'missed',
      'signed',
      'signed',
      'signed',
      'proposed',
      'signed',
      'unknown',
    ]);
  });

  test('a nil vote is no miss', async () => {
    const { chain, simulated, alice, pager, monitor } = await rig();
    await monitor.start();
    alice.vote = 'nil';
    await chain.blocks(4);
    expect(await monitor.states(alice.operator, simulated.height - 4, simulated.height - 1)).toEqual(
      Array(4).fill('nil'),
    );
    await pager.receivesNothingMore(300);
  });

  test('a chain at height 1 has no commit, and so no miss', async () => {
    const { chain, alice, pager, monitor } = await rig({
      history: 1,
      rules: { missed_in_a_row: { critical: 1, warning: 'off' } },
    });
    await monitor.start();
    expect((await monitor.status()).height).toBeNull();
    await chain.sign(alice, 2);
    await pager.receivesNothingMore(300);
  });

  test('a healthy chain sends no report for its blocks', async () => {
    const { chain, alice, monitor } = await rig();
    await monitor.start();
    await chain.sign(alice, 2);
    for (const id of ['chain/hub', `validator/hub/${alice.operator}`])
      await soon(() => expect(monitor.reports.findLast((report) => report.monitor === id).unknown).toEqual([]));
    const before = monitor.reports.length;
    await chain.sign(alice, 20);
    expect(monitor.reports).toHaveLength(before);
  });

  test('a second outage right after the first is a second page', async () => {
    const { chain, alice, pager, monitor } = await rig();
    await monitor.start();
    await chain.miss(alice, 3);
    await chain.sign(alice);
    await chain.miss(alice, 3);
    const first = await pager.receives(firing('missed_in_a_row'));
    await pager.receives(resolved('missed_in_a_row'));
    expect((await pager.receives(firing('missed_in_a_row'))).incident).not.toBe(first.incident);
  });

  test('a run that is under way at the first start is counted back to its beginning', async () => {
    const { chain, alice, pager, monitor } = await rig({
      rules: { missed_in_a_row: { warning: 'off', critical: 60 } },
    });
    chain.unseen(alice, 'absent', 60);
    await monitor.start();
    expect((await pager.receives(firing('missed_in_a_row'))).values.missed).toBe(60);
  });

  test('an outage that ended before the first start is no news', async () => {
    const { chain, alice, pager, monitor } = await rig();
    chain.unseen(alice, 'absent', 6);
    chain.unseen(alice, 'commit', 2);
    await monitor.start();
    await chain.sign(alice, 2);
    await pager.receivesNothingMore(300);
  });
});

describe('the likely cause', () => {
  test('30% of the set absent together: the alert says so', async () => {
    const { chain, simulated, alice, pager, monitor } = await rig({ simulation: { size: 10 } });
    await monitor.start();
    for (const other of simulated.validators.slice(1, 3)) other.vote = 'absent';
    await chain.miss(alice, 3);
    const { summary, values } = await pager.receives(firing('missed_in_a_row'));
    expect(summary).toContain('it is one of 3 validators missing, with 30% of the voting power');
    expect(values).toMatchObject({ absent_validators: 3, absent_power_percent: 30 });
  });

  test.each([
    ['down', (node) => node.stop(), /its node node-2 has been down for \d+ s \(connection (refused|reset)/],
    ['syncing', (node) => (node.syncing = true), /its node node-2 is syncing/],
    ['behind', (node) => (node.lag = 20), /its node node-2 is .*\d+ blocks behind/],
  ])('its own node is %s', async (_, breakIt, cause) => {
    const { chain, alice, nodes, pager, monitor } = await rig({ nodes: [{}, {}, {}] });
    nodes[1].signer = alice;
    await monitor.start();
    await soon(async () => expect((await monitor.status()).nodes.every(({ usable }) => usable)).toBe(true));
    await breakIt(nodes[1]);
    await nodes[2].stop();
    // A node that dies during a request is at first only known to have failed that.
    await soon(async () => expect(`its node node-2 ${(await monitor.status()).nodes[1].problem}`).toMatch(cause));
    await chain.miss(alice, 3);
    const { summary } = await pager.receives(firing('missed_in_a_row'));
    expect(summary).toMatch(cause);
    expect(summary).not.toContain('node-3');
  });

  test('its own node is remembered over a restart in which the node stays down', async () => {
    const { chain, alice, nodes, pager, monitor } = await rig({ nodes: [{}, {}] });
    nodes[1].signer = alice;
    await monitor.start();
    await chain.sign(alice, 3);
    await monitor.stop();
    await nodes[1].stop();
    await monitor.start();
    await chain.miss(alice, 3);
    expect((await pager.receives(firing('missed_in_a_row'))).summary).toContain('its node node-2 has been down');
  });
});

describe('the window', () => {
  const small = { window: 20, maxMissed: 10 };

  test('misses that rise to the threshold and fall below it fire and resolve', async () => {
    const rules = { missed_in_a_row: 'off', missed_in_window: { warning: 20, critical: 30 } };
    const { chain, alice, pager, monitor } = await rig({ simulation: small, rules });
    await monitor.start();
    await chain.miss(alice, 6);
    expect((await pager.receives(firing('missed_in_window', { severity: 'warning' }))).values).toMatchObject({
      missed: 4,
      percent: 20,
    });
    await pager.receives(firing('missed_in_window', { severity: 'critical' }));
    await chain.sign(alice, 14);
    await pager.receivesNothingMore(100);
    await chain.sign(alice, 3);
    expect((await pager.receives(firing('missed_in_window', { severity: 'warning' }))).values.missed).toBe(5);
    await pager.receives(resolved('missed_in_window'));
    expect((await monitor.status()).validators[0].missed_in_window).toBe(3);
  });

  test('scattered misses fire missed_recently, which clears once they are old', async () => {
    const { chain, simulated, alice, pager, monitor } = await rig({
      rules: { missed_recently: { warning: 4, within: '1h' } },
    });
    await monitor.start();
    for (let round = 0; round < 4; round += 1) {
      await chain.sign(alice);
      await chain.miss(alice, 1);
    }
    expect((await pager.receives(firing('missed_recently'))).summary).toMatch(
      /^Alice missed 4 blocks within 1 h on hub/,
    );
    alice.vote = 'commit';
    for (let minutes = 1; minutes <= 62; minutes += 1) simulated.produce(Date.now() + minutes * 60_000);
    await soon(() => expect(pager.unread).toContainEqual(expect.objectContaining(resolved('missed_recently'))));
  });

  test('one long run does not also fire missed_recently', async () => {
    const { chain, alice, pager, monitor } = await rig({ rules: { missed_recently: { warning: 4 } } });
    await monitor.start();
    await chain.miss(alice, 8);
    await chain.sign(alice, 2);
    await pager.receivesAll(firing('missed_in_a_row'), resolved('missed_in_a_row'));
    await pager.receivesNothingMore(200);
  });

  test('time_to_jail ignores stray misses, fires on a run, and resolves after three signed blocks', async () => {
    const rules = { missed_in_a_row: 'off', time_to_jail: { critical: '1h' } };
    const { chain, simulated, alice, pager, monitor } = await rig({ simulation: small, rules });
    await monitor.start();
    const firstMiss = simulated.height;
    await chain.miss(alice, 4);
    await pager.receivesNothingMore(100);
    await chain.miss(alice, 1);
    expect((await pager.receives(firing('time_to_jail', { severity: 'critical' }))).values.jail_height).toBe(
      firstMiss + 11,
    );
    await chain.sign(alice, 2);
    await pager.receivesNothingMore(100);
    await chain.sign(alice, 1);
    await pager.receives(resolved('time_to_jail'));
  });

  test('a validator over the limit in its grace period is told that signing will not save it', async () => {
    const rules = { missed_in_a_row: 'off', time_to_jail: { critical: '1h' } };
    const { chain, alice, pager, monitor } = await rig({ simulation: { window: 40, maxMissed: 5 }, rules, history: 5 });
    chain.unseen(alice, 'absent', 8);
    chain.unseen(alice, 'commit', 4);
    await monitor.start();
    expect((await pager.receives(firing('time_to_jail'))).summary).toMatch(/\(block 41\) even if it signs again/);
  });

  async function withOldMisses(node) {
    const made = await rig({ simulation: { window: 100, maxMissed: 50 }, history: 200, nodes: [node] });
    made.chain.unseen(made.alice, 'absent', 10);
    made.chain.unseen(made.alice, 'commit', 70);
    return made;
  }

  async function missUntilJailed({ chain, simulated, alice }) {
    while (!alice.jailed) chain.unseen(alice, 'absent', 1);
    return simulated.height;
  }

  test('misses from before the first start are found, and make the forecast exact', async () => {
    const made = await withOldMisses({});
    const { chain, alice, pager, monitor } = made;
    await monitor.start();
    await soon(async () => expect(await monitor.states(alice.operator, 200, 200)).toEqual(['missed']));
    await chain.miss(alice, 3);
    const { values } = await pager.receives(firing('missed_in_a_row'));
    expect(values).toMatchObject({ jail_height: await missUntilJailed(made), jail_height_exact: true });
  });

  test('when a pruned node hides them, the forecast is the earliest possible, and says so', async () => {
    const made = await withOldMisses({ prunedBelow: 275 });
    const { chain, alice, pager, monitor } = made;
    await monitor.start();
    await chain.miss(alice, 3);
    const { values, summary } = await pager.receives(firing('missed_in_a_row'));
    expect(summary).toContain('at the earliest if it goes on, as part of the window is unknown');
    expect(values).toMatchObject({ jail_height: (await missUntilJailed(made)) - 10, jail_height_exact: false });
  });

  test('a clean window is not read back', async () => {
    const { chain, alice, nodes, monitor } = await rig({ history: 500 });
    await monitor.start();
    await chain.sign(alice, 5);
    expect(nodes[0].callsTo('commit').length).toBeLessThan(30);
  });
});

describe('jailing', () => {
  const strict = { window: 10, maxMissed: 4, jailMs: 0 };

  test('from the first miss to signing again', async () => {
    const { chain, simulated, alice, pager, monitor } = await rig({ simulation: { ...strict, jailMs: 60_000 } });
    await monitor.start();
    await chain.miss(alice, 5);
    const { values } = await pager.receives(firing('missed_in_a_row'));
    expect([alice.jailed, values.jail_height]).toEqual([true, simulated.height]);
    const [, slash] = await pager.receivesAll(firing('jailed', { severity: 'critical' }), event('slashed'));
    expect(slash.values).toEqual({ block: simulated.height, reason: 'missing_signature', burned: '10000000' });
    await chain.blocks(5);
    await pager.receivesNothingMore(300);

    alice.jailedUntil = Date.now();
    await soon(async () => (await chain.blocks(1), expect(pager.unread).not.toEqual([])));
    await pager.receives(firing('can_unjail', { severity: 'info' }));
    simulated.unjail(alice);
    await chain.sign(alice, 1);
    await pager.receivesAll(resolved('jailed'), resolved('can_unjail'));
    await chain.sign(alice, 3);
    await pager.receives(resolved('missed_in_a_row'));
    await pager.receivesNothingMore(300);
  });

  test('already jailed at the first start: jailed, staying open', async () => {
    const { chain, alice, pager, monitor } = await rig({ simulation: strict, rules: { can_unjail: 'off' } });
    chain.unseen(alice, 'absent', 30);
    await monitor.start();
    await pager.receives(firing('jailed'));
    await chain.blocks(5);
    await pager.receivesNothingMore(300);
    expect((await monitor.status()).validators[0]).toMatchObject({ jailed: true, active: false });
  });

  test('a node that discards block results does not hide the slash', async () => {
    const { chain, alice, nodes, pager, monitor } = await rig({
      simulation: strict,
      rules: { can_unjail: 'off', missed_in_a_row: 'off' },
    });
    nodes[0].refuse('block_results', 'node is not persisting finalize block responses');
    await monitor.start();
    await chain.miss(alice, 9);
    await pager.receives(firing('jailed'));
    expect((await pager.receives(event('slashed'))).summary).toContain('no node could say by how much');
    await pager.receivesNothingMore(1500);
  });

  test('a double sign is reported once, with its slash, jailing and tombstone', async () => {
    const { chain, simulated, alice, bob, pager, monitor } = await rig();
    await monitor.start();
    simulated.doubleSign(bob);
    await chain.blocks(4);
    const offence = simulated.height;
    simulated.doubleSign(alice);
    await chain.blocks(6);
    const [doubleSign, slash] = await pager.receivesAll(
      event('double_sign'),
      event('slashed'),
      firing('jailed'),
      firing('tombstoned'),
    );
    expect([doubleSign.values.height, slash.values.reason]).toEqual([offence, 'double_sign']);
    await pager.receivesNothingMore(300);
  });

  test('leaving the active set is inactive and no miss, and coming back resolves it', async () => {
    const { chain, simulated, alice, bob, pager, monitor } = await rig();
    bob.vote = 'absent';
    await monitor.start();
    alice.hasStake = false;
    await chain.blocks(8);
    await pager.receives(firing('inactive'));
    expect(await monitor.states(alice.operator, simulated.height - 3, simulated.height - 1)).toEqual(
      Array(3).fill('inactive'),
    );
    alice.hasStake = true;
    await chain.blocks(5);
    await pager.receives(resolved('inactive'));
    await pager.receivesNothingMore(300);
  });
});
