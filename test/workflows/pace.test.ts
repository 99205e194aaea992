// Loud, not noisy: flapping, the limit and escalation, on the incident machine alone.
import { MINUTE } from '../../config/duration';
import { acknowledge } from '../../workflows/incidents/machine';
import { finding, happening, Timeline } from './timeline';

const [WARNING, CRITICAL] = ['warning', 'critical'].map((severity) => [finding('missed', { severity })]);
const timeline = (settings = {}) => new Timeline({ missed: { warning: 5, critical: 10, ...settings } });
const lastOf = (line: Timeline) => line.sent.at(-1).notification;

function flap(line: Timeline, findings, times: number) {
  for (let time = 0; time < times; time += 1) line.report(findings).pass('30s').report().pass('30s');
  return line;
}

describe('flapping', () => {
  const flapping = 5 * MINUTE;

  test('what comes and goes after a recovery is summed up once', () => {
    const line = flap(timeline({ flapping }), WARNING, 4).pass('1h');
    expect(line.news()).toEqual([
      '0m firing missed warning ops',
      '0.5m resolved missed warning ops',
      '5.5m event missed warning ops',
    ]);
    expect(lastOf(line)).toMatchObject({
      summary: expect.stringContaining('came and went 3 times'),
      values: { past: true },
    });
  });

  test('what is still wrong when the hold ends is told, with what was merged', () => {
    const line = flap(timeline({ flapping }), WARNING, 3).report(WARNING).pass('1h');
    expect(line.news().slice(2)).toEqual(['5.5m firing missed warning ops']);
    expect(lastOf(line).values).toEqual({ merged: 2 });
  });

  test('what comes back worse is told at once', () => {
    const line = flap(timeline({ flapping }), WARNING, 1).report(CRITICAL);
    expect(line.news().slice(2)).toEqual(['1m firing missed critical ops']);
  });

  test('a critical that comes back is told once it has stayed a minute', () => {
    const line = flap(timeline({ flapping }), CRITICAL, 2).report(CRITICAL).pass('10m');
    expect(line.news().slice(2)).toEqual(['3m firing missed critical ops']);
  });

  test('what comes back after the five minutes is a new incident, told at once', () => {
    const line = flap(timeline({ flapping }), WARNING, 1).pass('5m').report(WARNING);
    expect(line.news().slice(2)).toEqual(['6m firing missed warning ops']);
  });
});

describe('the limit', () => {
  test('about five messages an hour are followed by one digest', () => {
    const line = flap(timeline({ limit: 5 }), WARNING, 20).pass('3h');
    expect(line.news().slice(4)).toEqual([
      '2m firing missed warning ops',
      '2.5m resolved missed warning ops',
      '60.5m event missed warning ops',
    ]);
    expect(lastOf(line).values).toMatchObject({ merged: 17 });
  });

  test('it holds neither a first critical nor a recovery', () => {
    const line = flap(timeline({ limit: 2 }), WARNING, 3)
      .report(CRITICAL)
      .report();
    expect(line.news().slice(2)).toEqual(['3m firing missed critical ops', '3m resolved missed critical ops']);
  });

  test('it holds reminders, and the next one says so', () => {
    const line = timeline({ limit: 3, repeat: MINUTE }).report(CRITICAL).pass('1h');
    expect(line.news().map((one) => one.split(' ')[0])).toEqual(['0m', '1m', '2m', '60m']);
    expect(lastOf(line).summary).toContain('held back by its limit of 3 an hour');
  });

  test('each subject has its own', () => {
    const line = flap(timeline({ limit: 2 }), WARNING, 2);
    line.report([finding('missed', { subject: 'hub', severity: 'warning' })]);
    expect(line.news().slice(2)).toEqual(['2m firing missed warning ops']);
  });

  test('every event that it holds back is named in a digest', () => {
    const line = timeline({ limit: 5 });
    const names = Array.from({ length: 50 }, (_, index) => `event ${index}.`);
    const events = names.map((name) => happening('missed', { severity: 'info', item: name, lines: [name] }));
    line.report([], { events }).pass('2h');
    expect(line.sent).toHaveLength(8);
    expect(line.sent.flatMap(({ notification }) => notification.lines).filter((one) => names.includes(one))).toEqual(
      names,
    );
  });
});

describe('escalation', () => {
  function escalating() {
    const line = timeline();
    line.routes.push(
      { channel: 'second', after: 15 * MINUTE },
      { channel: 'phone', after: 30 * MINUTE, severities: ['critical'] },
    );
    return line;
  }

  test('each step hears in its turn, and gets the recovery', () => {
    expect(escalating().report(CRITICAL).pass('1h').report().news()).toEqual([
      '0m firing missed critical ops',
      '15m firing missed critical second',
      '30m firing missed critical phone',
      '60m resolved missed critical ops,second,phone',
    ]);
  });

  test('a step never hears of what ended before its turn', () => {
    const line = escalating().report(CRITICAL).pass('14m').report().pass('1h');
    expect(line.news()).toEqual(['0m firing missed critical ops', '14m resolved missed critical ops']);
  });

  test('an ack stops it, until the incident worsens', () => {
    const line = escalating().report(WARNING).pass('10m');
    acknowledge(line.ledger, undefined, 'ops', line.now);
    expect(line.pass('50m').report(CRITICAL).pass('1h').news()).toEqual([
      '0m firing missed warning ops',
      '60m firing missed critical ops',
      '75m firing missed critical second',
      '90m firing missed critical phone',
    ]);
  });

  test('its clock does not run under a mute', () => {
    const line = escalating();
    line.mutes = [{ target: 'hub', until: 60 * MINUTE }];
    expect(line.report(WARNING).pass('2h').news()).toEqual([
      '60m firing missed warning ops',
      '75m firing missed warning second',
    ]);
  });

  test('an event, which nobody can acknowledge, goes to a step only when no other channel takes it', () => {
    const line = escalating().report([], { events: [happening('missed', { item: 'a' })] });
    line.routes.shift();
    line.report([], { events: [happening('missed', { item: 'b' })] });
    expect(line.news()).toEqual(['0m event missed critical ops', '0m event missed critical second,phone']);
  });
});
