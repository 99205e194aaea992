import fc from 'fast-check';
import { keyOf } from '../../../activities/sources/substrate/address';
import { droughtAfter } from '../../../activities/sources/substrate/liveness';
import { SubstrateChain } from '../../services/substrate-chain';
import { SubstrateNode } from '../../services/substrate-node';
import { cleanUp, soon } from '../../support/basics';
import { tool } from '../../support/needs';
import { event, firing, resolved } from '../../support/pager';
import { ALICE, ALICE_ON_POLKADOT, BOB, bond, DOT, ERA, newSession, stake, substrateRig } from '../../support/polkadot';

afterEach(cleanUp);

const alice = { subject: ALICE };

tool('TEST_METADATA').describe('a Substrate validator', () => {
  describe.each(['before', 'after'])('%s the move to Asset Hub', (runtime) => {
    test('is voted out, leaves the set, returns, and is disabled', async () => {
      const { relay, monitor, pager } = await substrateRig(runtime);
      await monitor.start();
      await soon(async () =>
        expect((await monitor.status()).validators).toMatchObject([
          {
            moniker: 'Alice',
            active: true,
            elected: true,
            disabled: false,
            bond: '1,000 DOT',
            total_stake: '5,000 DOT',
            unclaimed_eras: 0,
          },
        ]),
      );
      newSession(relay, 8, [BOB, ALICE], [BOB]).produce();
      await pager.receives(firing('not_elected', alice));
      newSession(relay, 9, [BOB]).produce();
      await pager.receives(firing('inactive', { ...alice, severity: 'warning' }));
      await monitor.restart();
      newSession(relay, 10).produce();
      await pager.receivesAll(resolved('inactive'), resolved('not_elected'));

      const disable = (...places) =>
        relay
          .set(
            'session.disabledValidators',
            places.map((place) => (runtime === 'before' ? place : [place, 1])),
          )
          .produce();
      disable(0);
      await pager.receivesNothingMore(500);
      disable(0, 1);
      await pager.receives(firing('disabled', { ...alice, severity: 'critical' }));
      disable();
      await pager.receives(resolved('disabled'));
    });

    test('earns no points, over the end of a session', async () => {
      const { relay, monitor, pager, seen } = await substrateRig(runtime, {
        not_authoring: { warning: 9, critical: 'off' },
      });
      const earn = (points) =>
        runtime === 'before'
          ? relay.set('staking.erasRewardPoints', ERA, { total: points, individual: { [ALICE]: points } })
          : relay.set('stakingAhClient.validatorPoints', ALICE, points);
      earn(20).produce();
      await monitor.start();
      // In a set of two, it can expect every other block.
      relay.produce(10);
      await seen();
      if (runtime === 'after') earn(0);
      newSession(relay, 8).produce(7);
      await seen();
      await pager.receivesNothingMore(0);
      relay.produce();
      expect((await pager.receives(firing('not_authoring', alice))).values.expected_blocks).toBe(9);
      await monitor.restart();
      earn(40).produce();
      await pager.receives(resolved('not_authoring'));
    });

    test('has its bond and its controller changed, and unbonds', async () => {
      const { staking, monitor, pager } = await substrateRig(runtime);
      await monitor.start();
      bond(staking, 10n ** 9n).produce();
      expect((await pager.receives(event('bond_changed'))).summary).toContain(
        'its own bond went from 1,000 DOT to 1,000,000,000 DOT',
      );
      staking
        .set('staking.activeEra', { index: ERA + 1 })
        .set('staking.erasStakersOverview', ERA + 1, ALICE, { total: 7000n * DOT })
        .produce();
      expect((await pager.receives(event('bond_changed'))).summary).toContain(
        'the whole stake behind it went from 5,000 DOT to 7,000 DOT',
      );
      await monitor.stop();
      bond(staking, 10n ** 9n, BOB).produce();
      await monitor.start();
      expect((await pager.receives(event('controller_changed'))).values.from).toBe(ALICE_ON_POLKADOT);
      staking.set('staking.bonded', ALICE, null).produce();
      await pager.receivesAll(firing('not_bonded'), event('bond_changed'));
    });

    test('leaves a page of an old payout unclaimed', async () => {
      const { staking, monitor, pager } = await substrateRig(runtime, { payout_unclaimed: { warning: 4 } });
      const finish = (era, individual) =>
        staking
          .set('staking.erasStakersOverview', era, ALICE, { total: DOT, pageCount: 2 })
          .set('staking.erasRewardPoints', era, { individual });
      finish(ERA - 9, { [BOB]: 20 });
      finish(ERA - 4, { [ALICE]: 20 }).set('staking.claimedRewards', ERA - 4, ALICE, [0]);
      finish(ERA - 1, { [ALICE]: 20 }).produce();
      await monitor.start();
      expect((await pager.receives(firing('payout_unclaimed'))).values).toEqual({
        eras: 2,
        oldest_era: ERA - 4,
        waited: 4,
      });
      staking.set('staking.claimedRewards', ERA - 4, ALICE, [0, 1]).produce();
      await pager.receives(resolved('payout_unclaimed'));
    });

    test('is reported and slashed while nightduty is off, and each is told once', async () => {
      const { staking, monitor, pager } = await substrateRig(runtime);
      staking.emit('staking.Slashed', ALICE, DOT).produce(2);
      await monitor.start();
      await monitor.stop();
      const fraction = 25_000_000;
      if (runtime === 'before') staking.emit('staking.SlashReported', ALICE, fraction, ERA);
      else staking.emit('staking.OffenceReported', ERA, ALICE, fraction);
      staking.set('staking.validatorSlashInEra', ERA, ALICE, [fraction, 25n * DOT]).produce(20);
      staking
        .emit('staking.Slashed', BOB, DOT)
        .emit('staking.Slashed', ALICE, 20n * DOT)
        .emit('staking.Slashed', ALICE, 5n * DOT)
        .produce(20);
      await monitor.start();
      const [report, slash] = await pager.receivesAll(
        event('offence_reported', alice),
        event('slashed', { severity: 'critical' }),
      );
      expect([report.values, slash.summary]).toEqual([
        { era: ERA, percent: 2.5 },
        expect.stringMatching(/^Alice was slashed by 25 DOT on hub/),
      ]);
      await monitor.restart();
      await pager.receivesNothingMore(500);
    });
  });

  test("every rule has its input in Kusama's runtimes too", async () => {
    const { staking, monitor, pager } = await substrateRig('kusama', { not_authoring: 'on' });
    await monitor.start();
    staking.emit('staking.OffenceReported', ERA, ALICE, 0).produce();
    await pager.receives(event('offence_reported'));
    await pager.receivesNothingMore(500);
  });

  test('sends no heartbeat, is reported offline, and comes back', async () => {
    const { relay, monitor, pager, seen } = await substrateRig('classic', { not_authoring: 'off' });
    await monitor.start();
    // A session has 200 slots. Bob's heartbeat is not hers.
    relay.set('imOnline.receivedHeartbeats', 7, 0, true).produce(160);
    await seen();
    await pager.receivesNothingMore(0);
    relay.produce(15);
    await pager.receives(firing('no_heartbeat', { ...alice, severity: 'warning' }));
    newSession(relay, 8)
      .emit('imOnline.SomeOffline', [[ALICE, null]])
      .produce();
    await pager.receivesAll(event('reported_offline', alice), firing('no_heartbeat', { severity: 'critical' }));
    relay.set('imOnline.receivedHeartbeats', 8, 1, true).produce();
    await pager.receives(resolved('no_heartbeat'));
    newSession(relay, 9).set('imOnline.authoredBlocks', 9, ALICE, 1).produce(195);
    await seen();
    await pager.receivesNothingMore(500);
  });

  test('after a gap that the node has pruned, the gap is told and the offence is still found', async () => {
    const { relay, nodes, monitor, pager } = await substrateRig('before');
    await monitor.start();
    await monitor.stop();
    const from = relay.height + 1;
    relay
      .emit('staking.SlashReported', ALICE, 0, ERA)
      .set('staking.validatorSlashInEra', ERA, ALICE, [0, 0])
      .produce(100);
    relay.emit('staking.Slashed', ALICE, DOT).produce(5);
    nodes[0].keeps = 30;
    await monitor.start();
    const [gap, report] = await pager.receivesAll(event('blocks_unknown'), event('offence_reported'), event('slashed'));
    expect([gap.values, report.lines[1]]).toEqual([
      { from, to: relay.height - 31 },
      'no stake is to be slashed for it',
    ]);
  });

  test('an upgrade removes the heartbeats: their rules say so, the rest go on, and each block is read by its own runtime', async () => {
    const { relay, monitor, pager } = await substrateRig('classic');
    await monitor.start();
    await monitor.stop();
    relay.emit('staking.Slashed', ALICE, DOT).upgrade('before');
    stake(newSession(relay, 8))
      .emit('staking.Slashed', ALICE, 2n * DOT)
      .produce();
    await monitor.start();
    const [notice, ...slashes] = await pager.receivesAll(
      firing('rules_unavailable'),
      event('slashed'),
      event('slashed'),
    );
    expect(notice.lines.slice(1)).toEqual([
      'no_heartbeat: the runtime polkadot 1002005 has no imOnline.receivedHeartbeats',
      'reported_offline: the runtime polkadot 1002005 has no imOnline.SomeOffline',
    ]);
    expect(slashes.map(({ values }) => values.amount)).toEqual([String(DOT), String(2n * DOT)]);
    newSession(relay, 9, [BOB]).produce();
    await pager.receives(firing('inactive'));
  });

  test('staking moves to Asset Hub while nightduty watches, and the relay chain goes on answering for it', async () => {
    const { relay, keys, monitor, pager, seen } = await substrateRig('before');
    await monitor.start();
    newSession(relay.upgrade('after'), 7)
      .set('stakingAhClient.mode', 'Buffered')
      .set('staking.bonded', ALICE, null)
      .produce();
    await seen();
    await pager.receivesNothingMore(700);
    relay.set('stakingAhClient.mode', 'Active').produce();
    expect((await pager.receives(firing('rules_unavailable'))).summary).toMatch(
      /slashed.*list its nodes under asset_hub/,
    );

    const hub = stake(new SubstrateChain('Polkadot Asset Hub', 'hub')).produce();
    keys.asset_hub = (await SubstrateNode.on(hub)).url;
    await monitor.restart();
    await pager.receives(resolved('rules_unavailable'));
    relay.set('stakingAhClient.validatorSet', [ERA + 1, [BOB]]).produce();
    await pager.receives(firing('not_elected'));
    await pager.receivesNothingMore(500);
  });

  test("Asset Hub's nodes in the place of the relay chain's are a mistake in the config, and no inactive validator", async () => {
    const { keys, monitor, pager } = await substrateRig('after');
    [keys.nodes, keys.asset_hub] = [keys.asset_hub, undefined];
    await monitor.start();
    expect((await pager.receives(firing('rules_unavailable'))).summary).toContain("these nodes are Asset Hub's");
    await pager.receivesNothingMore(500);
  });

  test('a stash that was never bonded is one state to report', async () => {
    const { keys, monitor, pager } = await substrateRig('after');
    keys.validators = [`0x${'12'.repeat(32)}`];
    await monitor.start();
    await pager.receives(firing('not_bonded'));
    await pager.receivesNothingMore(1500);
  });
});

test('every spelling of an account is one key, and a typing error is none', () => {
  const key = 'd43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d';
  const onNetwork255 = 'yGHXkYLYqxijLKKfd9Q2CB9shRVu8rPNBS53wvwGTutYg4zTg';
  expect([ALICE, ALICE_ON_POLKADOT, onNetwork255, `0x${key.toUpperCase()}`].map(keyOf)).toEqual([key, key, key, key]);
  const typo = fc.tuple(fc.nat(ALICE.length - 1), fc.string({ maxLength: 2 }));
  const property = fc.property(typo, ([at, text]) => {
    const written = ALICE.slice(0, at) + text + ALICE.slice(at + 1);
    expect(keyOf(written)).toBe(written === ALICE ? key : undefined);
  });
  fc.assert(property, { seed: 8 });
});

test('a drought ends with any new point, never shrinks otherwise, and never outgrows the blocks that have passed', () => {
  const steps = fc.array(
    fc.record({
      blocks: fc.nat(200),
      earned: fc.constantFrom(0, 0, 0, 20),
      isNewPeriod: fc.boolean(),
      isActive: fc.boolean(),
    }),
  );
  const property = fc.property(steps, (all) => {
    let drought = droughtAfter(undefined, { height: 0, period: '0', points: 0 }, 10, true);
    for (const { blocks, earned, isNewPeriod, isActive } of all) {
      const { height, period, points, expected } = drought;
      const look = {
        height: height + blocks,
        period: period + (isNewPeriod ? '+' : ''),
        points: (isNewPeriod ? 0 : points) + earned,
      };
      drought = droughtAfter(drought, look, 10, isActive);
      const [least, most] = earned > 0 ? [0, 0] : [expected, expected + (isActive ? blocks / 10 : 0)];
      expect(drought.expected >= least && drought.expected <= most).toBe(true);
    }
  });
  fc.assert(property, { seed: 8 });
});
