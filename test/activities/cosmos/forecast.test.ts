import fc from 'fast-check';
import { forecast, maxMissedOf } from '../../../activities/sources/cosmos/forecast';
import { SigningRecord } from '../../../activities/sources/cosmos/record';
import { SimulatedChain } from '../../../client/demo/simulated-chain';

test.each([
  [10_000, '0.05', 9500],
  [20, '0.525', 10],
  [30, '0.55', 14],
  [10, '0.35', 6],
  [10, '0.350000000000000001', 6],
  [10, '0.250000000000000001', 7],
  [100, '0', 100],
  [100, '1', 0],
])('a window of %i with %s signed tolerates %i misses', (window, share, tolerated) => {
  const [whole, fraction = ''] = share.split('.');
  expect(maxMissedOf(window, BigInt(whole + fraction.padEnd(18, '0')))).toBe(tolerated);
});

// The oracle is a chain that keeps a ring as the SDK does, and is simply run on until it jails.
const stories = fc.record({
  window: fc.integer({ min: 2, max: 24 }),
  share: fc.double({ min: 0, max: 0.99, noNaN: true }),
  steps: fc.array(
    fc.constantFrom('miss', 'miss', 'miss', 'sign', 'sign', 'sign', 'sign', 'nil', 'unjail', 'leave', 'join', 'join'),
    { maxLength: 90, size: 'max' },
  ),
  counterAge: fc.nat(3),
});

function play({ window, share, steps, counterAge }, isKnown: (height: number) => boolean) {
  const maxMissed = Math.floor(window * share);
  const chain = new SimulatedChain({ size: 2, window, maxMissed });
  const [validator] = chain.validators;
  for (const step of ['sign', 'sign', 'sign', 'sign', ...steps]) {
    if (step === 'unjail' && validator.jailed) chain.unjail(validator);
    if (step === 'leave' || step === 'join') validator.hasStake = step === 'join';
    else if (step !== 'unjail') validator.vote = ({ miss: 'absent', sign: 'commit', nil: 'nil' } as const)[step];
    chain.produce(1);
  }
  const [cursor, height] = [chain.height - 1, chain.height - counterAge];
  const isSettledIn = (at) => chain.states.get(at)?.[0].bonded !== false;
  fc.pre([0, 1, 2, 3, 4, 5].every((age) => isSettledIn(chain.height - age)));

  const record = new SigningRecord('');
  for (let at = 1; at <= cursor; at += 1) {
    const { seats, votes } = chain.blocks.get(at);
    const vote = votes[seats.findIndex((seat) => seat.validator === validator)];
    if (at >= height || isKnown(at))
      record.set(at, vote === undefined ? 'inactive' : vote === 'absent' ? 'missed' : 'signed');
  }
  const result = forecast(record, cursor, { ...chain.states.get(height)[0], height }, { window, maxMissed });
  const counter = validator.missed;
  validator.vote = 'absent';
  while (!validator.jailed) chain.produce(1);
  return { result, counter, jailedAt: chain.height };
}

test('with the whole record, the forecast is the block that jails, and the count is the counter', () => {
  fc.assert(
    fc.property(stories, (story) => {
      const { result, counter, jailedAt } = play(story, () => true);
      expect(result).toMatchObject({ jailHeight: jailedAt, missed: counter });
    }),
    { seed: 20261221, numRuns: 1500 },
  );
});

test('with holes in the record, it is never late, and right whenever it claims to be exact', () => {
  let inexact = 0;
  fc.assert(
    fc.property(stories, fc.nat(100), fc.nat(30), (story, from, length) => {
      const { result, jailedAt } = play(story, (height) => height < from || height >= from + length);
      expect(result.jailHeight).toBeLessThanOrEqual(jailedAt);
      if (result.exact) expect(result.jailHeight).toBe(jailedAt);
      else inexact += 1;
    }),
    { seed: 20261221, numRuns: 1500 },
  );
  expect(inexact).toBeGreaterThan(5);
});

test('a chain that tolerates a whole window of misses never jails', () => {
  const counter = { height: 500, startHeight: 0, missed: 0 };
  expect(forecast(new SigningRecord(''), 499, counter, { window: 100, maxMissed: 100 }).jailHeight).toBeUndefined();
});

test('after the window shrinks, old misses that the chain still counts jail a signing validator at once', () => {
  const record = new SigningRecord('');
  for (let height = 1; height < 100; height += 1) record.set(height, 'signed');
  const result = forecast(record, 99, { height: 100, startHeight: 0, missed: 24 }, { window: 10, maxMissed: 5 });
  expect(result).toMatchObject({ jailHeight: 101, doomed: true });
});
