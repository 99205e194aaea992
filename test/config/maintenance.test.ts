import fc from 'fast-check';
import { DAY, MINUTE } from '../../config/duration';
import { maintenance, scheduleOf } from '../../config/maintenance';
import { spanAt } from '../../config/schedule';

function spanOf(window, at: string) {
  const span = spanAt(scheduleOf(maintenance.parse([window])[0], Date.parse(at)), Date.parse(at));
  return span && [span.from, span.until].map((time) => new Date(time).toISOString().slice(5, 16)).join(' ');
}

const berlin = (from, to, rest = {}) => ({ from, to, timezone: 'europe/berlin', ...rest });

test.each([
  ['once', berlin('2027-01-31 02:00', '2027-01-31 04:00'), '2027-01-01', '01-31T01:00 01-31T03:00'],
  ['once, and over', berlin('2027-01-31 02:00', '2027-01-31 04:00'), '2027-01-31T03:00Z', undefined],
  ['in UTC by default', { from: '02:00', to: '03:00' }, '2027-07-01T03:00Z', '07-02T02:00 07-02T03:00'],
  ['in summer time', berlin('02:00', '03:00'), '2027-07-01T00:30Z', '07-01T00:00 07-01T01:00'],
  ['across midnight', berlin('23:00', '01:00', { days: ['Fri'] }), '2027-01-01T23:30Z', '01-01T22:00 01-02T00:00'],
  ['as the clocks go forward', berlin('01:00', '04:00'), '2027-03-28', '03-28T00:00 03-28T02:00'],
  ['in the hour that they skip', berlin('02:15', '02:45', { days: 'sun' }), '2027-03-28', '04-04T00:15 04-04T00:45'],
  ['as they go back', berlin('01:00', '04:00'), '2027-10-31', '10-30T23:00 10-31T03:00'],
])('a window %s', (_, window, at, span) => expect(spanOf(window, at)).toBe(span));

test('a weekly window is open exactly when the clock on the wall says so', () => {
  const zones = fc.constantFrom('America/Los_Angeles', 'Australia/Lord_Howe', 'Asia/Kathmandu', 'Pacific/Kiritimati');
  // Hours at which no clock is changed.
  const hour = fc.integer({ min: 4, max: 23 });
  const start = Date.parse('2027-01-01');
  fc.assert(
    fc.property(zones, hour, hour, fc.nat((1000 * DAY) / MINUTE), (timeZone, from, to, minutes) => {
      fc.pre(from < to);
      const now = start + minutes * MINUTE;
      const [window] = maintenance.parse([
        { from: `${from}:00`, to: `${to}:00`, days: ['sun', 'wed'], timezone: timeZone },
      ]);
      const wall = new Date(now).toLocaleString('en-GB', { timeZone, weekday: 'short', hour: 'numeric' });
      const shown = Number(/\d+/.exec(wall)[0]);
      expect(spanAt(scheduleOf(window, start), now).from <= now).toBe(
        /Sun|Wed/.test(wall) && shown >= from && shown < to,
      );
    }),
    { seed: 20261223, numRuns: 500 },
  );
});
