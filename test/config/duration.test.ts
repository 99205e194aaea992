import fc from 'fast-check';
import { formatDuration, parseDuration } from '../../config/duration';

test.each([
  ['500ms', 500],
  ['90s', 90_000],
  ['1h30m', 5_400_000],
  ['1h 30m', 5_400_000],
  ['1.5 Hours', 5_400_000],
  ['2w', 1_209_600_000],
  ['0', 0],
])('%s is %i ms', (text, ms) => expect(parseDuration(text)).toBe(ms));

test.each(['', '5', '-5m', '5x', 'm', '1h30', '1e3s', '1,5h', '9999999d', '5m!'])('%j is no duration', (text) => {
  expect(parseDuration(text)).toBeUndefined();
});

test.each([
  [59_400, '59 s'],
  [59_600, '1 min'],
  [3_600_000, '1 h'],
  [5_400_000, '1 h 30 min'],
  [54_600_000, '15 h'],
  [260_000_000, '3 d'],
])('%i ms is said as %s', (ms, text) => expect(formatDuration(ms)).toBe(text));

test('parts add up, and what is said can be read back to within its rounding', () => {
  fc.assert(
    fc.property(fc.nat(400), fc.nat(99), fc.nat(999), (hours, minutes, seconds) => {
      const ms = ((hours * 60 + minutes) * 60 + seconds) * 1000;
      expect(parseDuration(`${hours}h${minutes}m${seconds}s`)).toBe(ms);
      expect(Math.abs(parseDuration(formatDuration(ms)) - ms)).toBeLessThanOrEqual(ms / 3);
    }),
    { seed: 20261221 },
  );
});
