// Governance, upgrades, stake and balances.
import fc from 'fast-check';
import { formatAmount, inCoins } from '../../../activities/sources/amounts';
import { RpcFailure } from '../../../client/demo/simulated-node';
import { accountOf, Affairs, STATUS } from '../../support/affairs';
import { cleanUp, eventually, sleep, soon } from '../../support/basics';
import { event, firing, resolved } from '../../support/pager';
import { rig } from '../../support/rig';

afterEach(cleanUp);

async function withAffairs(options = {}, affairs = new Affairs()) {
  const made = await rig(options);
  for (const node of made.nodes) node.interceptQuery = affairs.answer;
  const start = async () => {
    await made.monitor.start();
    await eventually(async () => (await made.monitor.status()).proposals);
  };
  return { ...made, affairs, start };
}

describe('governance', () => {
  test.each(['v1', 'v1beta1'] as const)(
    'in %s, a proposal opens, goes unvoted, is voted on and passes',
    async (version) => {
      const { affairs, alice, pager, monitor, start } = await withAffairs({
        rules: { not_voted: { warning: '59m57s' } },
      });
      affairs.version = version;
      await start();
      const proposal = affairs.propose('Raise <b>the</b>\ncap');
      expect((await pager.receives(event('new_proposal'))).lines[0]).toBe(
        'Proposal 1 on hub is open for votes: Raise <b>the</b> cap',
      );
      const page = await pager.receives(firing('not_voted', { severity: 'warning', subject: alice.operator }));
      expect(page.lines[0]).toMatch(
        /^Alice has not voted on proposal 1 on hub, and the voting ends in (59 min|1 h|60 min)/,
      );
      expect(page.values.seconds_left).toBeLessThanOrEqual(3597);

      proposal.voters.push(accountOf(alice));
      await pager.receives(resolved('not_voted'));
      await soon(async () => expect((await monitor.status()).proposals[0].votes).toEqual({ [alice.operator]: 'yes' }));
      Object.assign(proposal, {
        status: STATUS.passed,
        voters: [],
        tally: { yes: `3${'0'.repeat(30)}`, no: `1${'0'.repeat(30)}` },
      });
      const end = await pager.receives(event('proposal_concluded'));
      expect(end.summary).toMatch(/has passed: .*75% yes, 25% no, 0% abstain, 0% veto/);
      expect(end.values).toMatchObject({ result: 'passed', yes: proposal.tally.yes });
      await pager.receivesNothingMore();
    },
  );

  test('the first look is silent, and lists over a hundred, with no message or two', async () => {
    const { affairs, pager, monitor, start } = await withAffairs({ rules: { not_voted: 'off' } });
    const send = { typeUrl: '/cosmos.bank.v1beta1.MsgSend', value: new Uint8Array() };
    for (let made = 0; made < 120; made += 1)
      affairs.propose('', 3_600_000 + made, { messages: made % 2 ? [send, send] : [] });
    await start();
    const { proposals } = await monitor.status();
    expect([proposals.length, proposals[0].title, proposals[1].title]).toEqual([120, 'without a title', 'MsgSend']);
    await pager.receivesNothingMore();
  });

  test('a vote query that fails is never "not voted", and is told in the end', async () => {
    const { affairs, nodes, pager, start } = await withAffairs({ rules: { query_failing: { for: '1s' } } });
    affairs.propose('Quiet');
    nodes[0].intercept = (_, { path }, usual) =>
      path?.endsWith('/Vote') ? Promise.reject(new RpcFailure('timed out')) : usual();
    await start();
    expect((await pager.receives(firing('query_failing'))).summary).toMatch(
      /The proposals of hub cannot be read.*timed out/,
    );
    nodes[0].intercept = undefined;
    await pager.receivesAll(resolved('query_failing'), firing('not_voted'));
  });

  test.each(['v1', 'v1beta1'] as const)('in %s, what ended while nightduty was off is told once', async (version) => {
    const { affairs, chain, alice, pager, monitor, start } = await withAffairs({ rules: { not_voted: 'off' } });
    affairs.version = version;
    for (let made = 0; made < 30; made += 1) affairs.propose('Old', -60_000, { status: STATUS.passed });
    const [rejected, cancelled] = [affairs.propose('One'), affairs.propose('Two')];
    await start();
    await monitor.stop();
    [rejected.status, cancelled.status] = [STATUS.rejected, 0];
    affairs.propose('Brief', 1000, { status: STATUS.passed });
    await sleep(3200);
    chain.unseen(alice, 'commit', 3);
    await start();
    const told = await pager.receivesAll(...Array(3).fill(event('proposal_concluded')));
    expect(told.map(({ values }) => `${values.title} ${values.result}`).sort()).toEqual([
      'Brief passed',
      'One rejected',
      'Two cancelled',
    ]);
    await monitor.stop();
    await start();
    await pager.receivesNothingMore();
  });

  test('an expedited proposal that gets a longer period wants a new vote', async () => {
    const { affairs, alice, pager, monitor, start } = await withAffairs();
    const proposal = affairs.propose('Hurry', 60_000, { voters: [accountOf(alice)] });
    await start();
    await eventually(async () => (await monitor.status()).proposals[0].votes[alice.operator] === 'yes');
    Object.assign(proposal, { voters: [], endsAt: proposal.endsAt + 3_600_000 });
    await pager.receives(firing('not_voted'));
  });
});

describe('an upgrade', () => {
  const rules = {
    chain_halted: { warning: '2s', critical: 'off' },
    planned_halt: { warning: '500ms' },
    upgrade_missed: { for: '0s' },
  };

  test('is announced, halts as planned, and pages for the node that stays behind', async () => {
    const made = await withAffairs({ rules: { ...rules, node_stuck: { warning: '1s' } }, nodes: [{}, {}] });
    const { affairs, chain, simulated, nodes, pager, monitor } = made;
    const height = simulated.height + 8;
    affairs.plan = { name: 'v22', height };
    await made.start();
    const { values, lines } = await pager.receives(firing('upgrade_soon'));
    expect(lines[0]).toMatch(/^The upgrade v22 of hub is expected in [4-8] s$/);
    expect(values).toMatchObject({ upgrade: 'v22', upgrade_height: height });

    // The plan's own block is slow to come, and does not end the halt.
    await chain.blocks(7);
    await pager.receivesAll(resolved('upgrade_soon'), firing('planned_halt', { severity: 'warning' }));
    await chain.blocks(1);
    expect((await monitor.status()).upgrade).toMatchObject({ name: 'v22', reached: true });
    affairs.plan = undefined;
    await monitor.stop();
    await made.start();
    await pager.receivesNothingMore(2500);

    nodes[1].frozenAt = height;
    await chain.blocks(3);
    await pager.receivesAll(
      resolved('planned_halt'),
      firing('upgrade_missed', { subject: 'node-2', severity: 'critical' }),
    );
    await pager.receivesNothingMore(1200);
    nodes[1].frozenAt = undefined;
    await chain.blocks(1);
    await pager.receives(resolved('upgrade_missed'));
  });

  test('that is cancelled ends its countdown, and one whose height has passed has none', async () => {
    const { affairs, simulated, pager, monitor, start } = await withAffairs();
    affairs.plan = { name: 'old', height: 10 };
    affairs.propose('Upgrade', -1000, { status: STATUS.rejected });
    await start();
    await pager.receivesNothingMore();
    affairs.plan = { name: 'new', height: simulated.height + 1000 };
    await pager.receives(firing('upgrade_soon'));
    affairs.plan = undefined;
    await pager.receives(resolved('upgrade_soon'));
    await soon(async () => expect((await monitor.status()).upgrade).toBeNull());
  });
});

test('a countdown that runs sends no report for its blocks', async () => {
  const { affairs, chain, alice, pager, monitor, start } = await withAffairs();
  affairs.plan = { name: 'v22', height: 9_000_000 };
  await start();
  affairs.propose('Raise the cap', 5 * 86_400_000);
  await pager.receives(event('new_proposal'));
  const counting = () => monitor.reports.filter(({ findings }) => findings.some(({ until }) => until));
  await soon(() => expect(new Set(counting().map((report) => report.monitor)).size).toBe(2));
  const before = counting().length;
  await chain.sign(alice, 20);
  // The estimate of the upgrade may move, and less may be unknown. Both are news.
  const news = counting()
    .slice(before)
    .map((one) => JSON.stringify([one.monitor, one.findings.map(({ until }) => until), one.unknown]));
  expect(news.length - new Set(news).size).toBeLessThan(5);
});

describe('stake', () => {
  test('a slow change is told when it adds up, and so is a commission that changed during downtime', async () => {
    const { chain, alice, pager, monitor, start } = await withAffairs();
    await start();
    alice.power = 970;
    await chain.blocks(2);
    await pager.receivesNothingMore(500);
    alice.power = 950;
    await chain.blocks(2);
    const { summary, values } = await pager.receives(event('stake_changed', { severity: 'warning' }));
    expect(summary).toBe('The stake of Alice on hub has fallen by 5%; it was 1,000 SIM, and is 950 SIM');
    expect(values).toEqual({ from: '1000000000', to: '950000000', percent: -5 });

    await monitor.stop();
    alice.commission = 100;
    chain.unseen(alice, 'commit', 2);
    await start();
    expect((await pager.receives(event('commission_changed'))).summary).toMatch(/from 5% to 100%/);
    await pager.receivesNothingMore(500);
  });

  test('near_cutoff compares with the first validator outside a full set', async () => {
    const { chain, simulated, alice, pager, start } = await withAffairs({
      rules: { stake_changed: 'off', near_cutoff: { clear_after: 'off' } },
    });
    const outsider = (index, rest) => ({ ...simulated.newValidator(index), bonded: false, hasStake: false, ...rest });
    simulated.validators.push(outsider(7, { power: 855 }), outsider(8, { power: 5000, jailed: true }));
    simulated.produce();
    await start();
    await pager.receivesNothingMore(500);
    alice.power = 900;
    await chain.blocks(2);
    expect((await pager.receives(firing('near_cutoff'))).lines[1]).toBe(
      'it is number 4 of 4, and leads the first outside by 45 SIM (5%)',
    );
    alice.power = 901;
    await chain.blocks(2);
    await pager.receives(resolved('near_cutoff'));
  });

  test('a validator that has just been unjailed, and has no seat yet, is not the first outside', async () => {
    const { chain, simulated, pager, start } = await withAffairs();
    simulated.validators[3].jailed = true;
    simulated.producePast(3, 0);
    simulated.unjail(simulated.validators[3]);
    simulated.produce();
    await start();
    await pager.receivesNothingMore(500);
    await chain.blocks(4);
    await pager.receivesNothingMore(300);
  });

  test('a change of the slashing parameters is told once', async () => {
    const { chain, simulated, pager, start } = await withAffairs();
    await start();
    Object.assign(simulated.options, { window: 2000, maxMissed: 500 });
    await sleep(600);
    await chain.blocks(2);
    expect((await pager.receives(event('slashing_params_changed'))).lines.slice(1)).toEqual([
      'the window is now 2,000 blocks, and was 1,000 blocks',
    ]);
    await pager.receivesNothingMore(500);
  });
});

describe('amounts', () => {
  const inAtto = (amount: string) => `${amount}${'0'.repeat(18)}`;

  test('rewards that are empty, or begin with an IBC coin', async () => {
    const { affairs, chain, pager, start } = await withAffairs({ rules: { unclaimed_rewards: { warning: 2.5 } } });
    await start();
    await chain.blocks(2);
    await pager.receivesNothingMore(500);
    affairs.rewards = [
      { denom: 'ibc/27394FB0', amount: inAtto('999000000') },
      { denom: 'usim', amount: inAtto('1000000') },
    ];
    affairs.commission = [{ denom: 'usim', amount: '1500000999999999999999999' }];
    expect((await pager.receives(firing('unclaimed_rewards'))).summary).toBe('Alice has 2.5 SIM to claim on hub');
    affairs.commission = [];
    await pager.receives(resolved('unclaimed_rewards'));
  });

  test('balances with 18 decimals, with a two-letter denom, and of nothing', async () => {
    const { affairs, alice, hub, pager, monitor, start } = await withAffairs();
    const address = accountOf(alice);
    affairs.metadata.push({
      base: 'wei',
      display: 'eth',
      denomUnits: [{ denom: 'wei' }, { denom: 'eth', exponent: 18 }],
    });
    Object.assign(affairs.balances, { [`${address} wei`]: 123456789012345678901234567n, [`${address} om`]: 150n });
    hub.accounts = [
      { name: 'relayer', address, denom: 'wei', rules: { balance_low: { warning: 2, critical: 0.5 } } },
      { name: 'oracle', address, denom: 'om', decimals: 2 },
      address,
    ];
    await start();
    expect((await pager.receives(firing('balance_low', { subject: address }))).summary).toMatch(/is down to 0 SIM$/);
    await soon(async () =>
      expect((await monitor.status()).accounts.map(({ balance }) => balance)).toEqual([
        '123,456,789.012345 ETH',
        '1.5 OM',
        '0 SIM',
      ]),
    );
    affairs.balances[`${address} wei`] = 5n * 10n ** 17n;
    affairs.balances[`${address} usim`] = 1_000_001n;
    const [page] = await pager.receivesAll(
      firing('balance_low', { subject: 'relayer', severity: 'critical' }),
      resolved('balance_low'),
    );
    expect(page.values).toEqual({ amount: '500000000000000000', denom: 'wei' });
  });

  test('an amount in coins is exact, and one that is not zero is never shown as zero', () => {
    const property = fc.property(fc.bigInt(0n, 10n ** 40n), fc.nat(24), (amount, decimals) => {
      const currency = { denom: 'x', decimals, symbol: 'X' };
      const [whole, places = ''] = inCoins(amount, currency).split('.');
      expect(BigInt(whole + places.padEnd(decimals, '0'))).toBe(amount);
      expect(formatAmount(amount, currency) === '0 X').toBe(amount === 0n);
    });
    fc.assert(property, {
      seed: 6,
      numRuns: 500,
      examples: [
        [0n, 0],
        [100n, 0],
        [100n, 2],
      ],
    });
  });
});
