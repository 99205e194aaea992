import fc from 'fast-check';
import { wholeSet } from '../../../activities/sources/cosmos/set/config';
import { SetRecord } from '../../../activities/sources/cosmos/set/record';
import { groupOf, readRoster, startsOf } from '../../../activities/sources/cosmos/set/roster';
import { UNKNOWN_PATH } from '../../../client/demo/simulated-modules';
import { readValidators } from '../../../client/web/validators';
import { cleanUp, eventually, sleep, soon } from '../../support/basics';
import { event, firing } from '../../support/pager';
import { rig } from '../../support/rig';

afterEach(cleanUp);

/** With a window of 100, the groups begin at 0, 3, 10 and 50 misses. No validator is the operator's own. */
async function followed({ set = {}, simulation = {}, history = 120, keys = {} } = {}) {
  const whole_set = { groups: [0, 3, 10, 50, 100], ...set };
  const made = await rig({
    simulation: { size: 6, window: 100, maxMissed: 60, ...simulation },
    history,
    keys: { whole_set, validators: [], ...keys },
  });
  const { simulated, monitor, pager } = made;
  const roster = () => readRoster(monitor.store, 'hub');
  const caughtUp = () => eventually(async () => (await roster()).height === simulated.height);
  const blocks = async (count) => {
    for (let left = count; left > 0; left -= 1) {
      simulated.produce();
      await caughtUp();
    }
  };
  const start = async () => void [await monitor.start(), await caughtUp()];
  const report = async () => (await pager.receives(event('set_report', { severity: 'info' }))).lines.slice(1);
  return { ...made, roster, blocks, start, report };
}

test('the first start is silent, and a validator goes through the groups and back', async () => {
  const { chain, simulated, alice, bob, pager, blocks, start, report } = await followed();
  chain.unseen(bob, 'absent', 12);
  bob.vote = 'commit';
  await start();
  alice.vote = 'absent';
  await blocks(3);
  expect(await report()).toEqual([
    expect.stringMatching(/^🟡 Alice is skipping blocks \(over 3%: 3 of 100 missed\), and can be jailed in \d+ s$/),
  ]);
  expect(pager.messages[0].concerns).toEqual(['', alice.operator]);
  alice.vote = 'commit';
  simulated.producePast(92, 0);
  expect(await report()).toEqual(['🟡 Validator 2 is recovering (under 10%: 5 of 100 missed)']);
  simulated.producePast(20, 0);
  expect((await report()).sort()).toEqual([
    '🟢 Alice has recovered (0 of 100 missed)',
    '🟢 Validator 2 has recovered (0 of 100 missed)',
  ]);
  await pager.receivesNothingMore(300);
});

test('forty that change group in one block are one report, and a jump over groups is told', async () => {
  const { simulated, monitor, start, report } = await followed({ simulation: { size: 60 } });
  await start();
  await monitor.stop();
  for (const validator of simulated.validators.slice(10, 50)) validator.vote = 'absent';
  simulated.producePast(55, 0);
  await start();
  expect(await report()).toEqual(
    Array(40).fill(expect.stringMatching(/^🔴 Validator \d+ is skipping blocks \(over 50%: 55 of/)),
  );
});

test('every kind of event, in its order', async () => {
  const { simulated, alice, bob, pager, blocks, start, report, monitor } = await followed({
    simulation: { maxMissed: 1, jailMs: 0 },
  });
  const [, , third, fourth, fifth, sixth] = simulated.validators;
  await start();
  bob.vote = 'absent';
  await blocks(1);
  simulated.doubleSign(alice);
  simulated.rotateKey(third);
  Object.assign(fourth, { moniker: '@everyone\n<b>', commission: 20 });
  fifth.hasStake = false;
  simulated.validators.push({ ...simulated.newValidator(6), bonded: false });
  await blocks(1);
  expect(await report()).toEqual([
    '💀 Alice was tombstoned for a double sign',
    '❌ Validator 2 was jailed',
    '🔑 Validator 3 has changed its consensus key',
    '✏️ @everyone <b> has changed its moniker from Validator 4',
    '💰 @everyone <b> has changed its commission from 5% to 20%',
    '🆕 Validator 7 is a new validator',
  ]);
  bob.vote = 'commit';
  await blocks(3);
  expect(await report()).toEqual([
    '😔 Validator 5 has left the active set',
    '✅ Validator 7 has joined the active set',
  ]);
  simulated.unjail(bob);
  await blocks(4);
  expect([await report(), await report()]).toEqual([
    ['👌 Validator 2 was unjailed'],
    ['✅ Validator 2 has joined the active set'],
  ]);

  await monitor.stop();
  sixth.vote = 'absent';
  simulated.producePast(2, 0);
  sixth.vote = 'commit';
  simulated.unjail(sixth);
  simulated.producePast(6, 0);
  await start();
  expect(await report()).toEqual(['❌ Validator 6 was jailed', '👌 Validator 6 was unjailed']);
  await pager.receivesNothingMore(300);
  expect(await monitor.store.community.jailCounts('hub')).toHaveLength(3);
});

test('with min_interval, the changes of several blocks come together', async () => {
  const { chain, alice, bob, start, report } = await followed({ set: { min_interval: '3s' } });
  await start();
  await chain.miss(alice, 3);
  await chain.miss(bob, 3);
  expect(await report()).toEqual([expect.stringContaining('Alice'), expect.stringContaining('Validator 2')]);
});

test('after a time in which it was switched off, it begins with a new baseline', async () => {
  const { chain, alice, hub, pager, monitor, start } = await followed();
  await start();
  await monitor.stop();
  const { whole_set } = hub;
  hub.whole_set = 'no';
  await monitor.start();
  await monitor.stop();
  chain.unseen(alice, 'absent', 20);
  hub.whole_set = whole_set;
  await start();
  await pager.receivesNothingMore(400);
});

describe('the backfill', () => {
  const commitsOf = (node) => node.callsTo('commit').map(({ params }) => Number(params.height));
  const left = async (monitor) => (await monitor.status()).whole_set.blocks_to_backfill;

  test("goes newest first, resumes, and gives every validator the chain's own count", async () => {
    const made = await followed({
      simulation: { window: 600, maxMissed: 590 },
      history: 5,
      set: { backfill_rate: 200 },
    });
    const { simulated, nodes, monitor } = made;
    for (let block = 0; block < 700; block += 1) {
      simulated.validators.forEach(
        (one, index) => (one.vote = block % (index + 2) ? 'commit' : index % 2 ? 'absent' : 'nil'),
      );
      simulated.validators[block % 3].power += 1;
      simulated.produce();
    }
    await made.start();
    await eventually(async () => (await left(monitor)) > 0 && (await left(monitor)) < 450);
    await monitor.stop();
    expect(Math.min(...commitsOf(nodes[0]))).toBeGreaterThan(simulated.height - 600);
    await made.start();
    await soon(async () => expect(await left(monitor)).toBe(0));
    expect(commitsOf(nodes[0]).length).toBeLessThan(700);

    const { validators } = (await readValidators(monitor.store, 'hub')) as { validators };
    for (const { operator, missed } of simulated.validators) {
      const states = await monitor.states(operator, simulated.height - 600, simulated.height - 1);
      expect(states).not.toContain('unknown');
      const listed = validators.find(({ address }) => address === operator);
      expect([states.filter((state) => state === 'missed').length, listed.missed_in_window]).toEqual([missed, missed]);
    }
  });

  test('keeps to its rate, and paging does not wait for it', async () => {
    const made = await followed({ set: { backfill_rate: 2 } });
    const { chain, alice, hub, nodes, pager, monitor } = made;
    hub.validators = [alice.operator];
    const startedAt = Date.now();
    await made.start();
    await chain.miss(alice, 3);
    await pager.receivesAll(firing('missed_in_a_row'), event('set_report'));
    expect(await left(monitor)).toBeGreaterThan(0);
    const old = commitsOf(nodes[0]).filter((height) => height < 100);
    expect(old.length).toBeLessThanOrEqual(2 * Math.ceil((Date.now() - startedAt) / 1000));
  });

  test('leaves unknown what the node has pruned', async () => {
    const { alice, nodes, monitor, start } = await followed();
    nodes[0].prunedBelow = 80;
    await start();
    await soon(async () =>
      expect(await monitor.states(alice.operator, 79, 81)).toEqual(['unknown', 'signed', 'signed']),
    );
    await soon(async () => expect(await left(monitor)).toBe(0));
  });
});

test('on a chain with no modules, the misses are counted from the record', async () => {
  const { chain, alice, bob, nodes, monitor, blocks, roster, start, report } = await followed({ set: { window: 100 } });
  nodes[0].interceptQuery = () => UNKNOWN_PATH;
  chain.unseen(bob, 'absent', 5);
  bob.vote = 'commit';
  await start();
  await eventually(async () => (await monitor.states(bob.address, 30, 30))[0] === 'signed');
  await blocks(1);
  expect((await roster()).entries.map(({ missed }) => missed)).toEqual([0, 5, 0, 0, 0, 0]);
  alice.vote = 'absent';
  await blocks(4);
  await sleep(100);
  expect(await report()).toEqual([
    expect.stringMatching(`^🟡 ${alice.address} is skipping blocks \\(over 3%: [34] of 100 missed\\)$`),
  ]);
});

test('the default groups are those of missed-blocks-checker, and a short window keeps a clean validator in the first', () => {
  const { groups } = wholeSet.parse('yes');
  expect(startsOf({ window: 10_000, groups })).toEqual([0, 50, 100, 500, 1000, 2500, 5000, 7500, 9000]);
  expect(groups.map(({ worse }) => worse).join('')).toBe('🟡🟡🟡🟠🟠🟠🔴🔴🔴');
  expect(groups.map(({ better }) => better).join('')).toBe('🟢🟡🟡🟡🟡🟠🟠🟠🟠');
  expect([0, 1, 30].map((missed) => groupOf(missed, { window: 30, groups }))).toEqual([0, 3, 8]);
});

test.each([
  [{ groups: [0, 50, 20, 100] }, /rise from 0 to 100/],
  [{ groups: [0, 100] }, /three or more/],
  [{ groups: [0, 50, 100], emoji_worse: ['🔴'] }, /needs 2, one for each group/],
])('a mistake in %j is named', (written, words) => {
  expect(() => wholeSet.parse(written)).toThrow(words);
});

test('the record keeps every miss, however its pages are saved, fail to be saved and are dropped', async () => {
  const step = fc.oneof({ weight: 5, arbitrary: fc.nat(2500) }, fc.constant('save'), fc.constant('fail'));
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 20, maxLength: 80 }),
    fc.nat(1000),
    async (steps, from) => {
      const stored = new Map();
      const record = new SetRecord({ pages: async (_, height) => [stored.get(height / 256) ?? []].flat() });
      const missed = new Set<number>();
      for (const one of steps) {
        if (one === 'save') for (const page of record.takeChanges()) stored.set(page.page, page);
        else if (one === 'fail') record.keepChanges(record.takeChanges());
        else {
          missed.add(one);
          await record.note({ height: one, slots: [{ vote: 'absent' }] } as never, [{ address: 'AA', power: 1 }]);
        }
        const expected = [...missed].filter((height) => height >= from && height <= 2000).length;
        expect((await record.missesIn({ from, to: 2000 })).get('AA') ?? 0).toBe(expected);
      }
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 30 });
});
