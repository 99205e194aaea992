import { MINUTE } from '../../config/duration';
import { acknowledge, needsReading, retune } from '../../workflows/incidents/machine';
import { finding, happening, Timeline } from './timeline';

const DOWN = { warning: MINUTE, critical: 5 * MINUTE, repeat: 10 * MINUTE };
const MISSED = { warning: 5, critical: 10 };
const down = (rest = {}) => finding('down', rest);
const missed = (severity, rest = {}) => finding('missed', { severity, ...rest });
const at = (height) => ({ position: { series: 'one', height } });

describe('thresholds in time', () => {
  test('warning, critical and reminders come when due, and the recovery ends them', () => {
    const line = new Timeline({ down: DOWN }).report([down()]).pass('26m').report().pass('1h');
    expect(line.news()).toEqual([
      '1m firing down warning ops',
      '5m firing down critical ops',
      '15m reminder down critical ops',
      '25m reminder down critical ops',
      '26m resolved down critical ops',
    ]);
    const notifications = line.sent.map(({ notification }) => notification);
    expect(notifications.map(({ id }) => id)).toEqual(['i1-1', 'i1-2', 'i1-3', 'i1-4', 'i1-5']);
    expect(notifications.slice(-2).map(({ summary }) => summary)).toEqual([
      'down is wrong for 25 min',
      'down is well after 26 min',
    ]);
  });

  test('what ends before the first threshold is never told', () => {
    expect(new Timeline({ down: DOWN }).report([down()]).pass('30s').report().pass('1h').news()).toEqual([]);
  });

  test('a source that restarts does not restart the clock', () => {
    const line = new Timeline({ down: DOWN }).report([down()]).pass('30s');
    line.report([down({ since: line.now, partial: true })], { epoch: 2 }).pass('30s');
    expect(line.news()).toEqual(['1m firing down warning ops']);
  });

  test.each([
    ['the same height goes on', 7, ['60m firing down critical ops']],
    ['a later height starts afresh', 8, []],
  ])('after a time without reports, a standstill at %s', (_, stuckAt, news) => {
    const line = new Timeline({ down: DOWN }).report([down({ stuckAt: 7 })]).passUnwatched('1h');
    line.report([down({ since: line.now, partial: true, stuckAt })], { epoch: 2 }).pass('30s');
    expect(line.news()).toEqual(news);
  });
});

describe('for and clear_after', () => {
  test('each severity must hold for the whole time', () => {
    const line = new Timeline({ missed: { ...MISSED, for: 2 * MINUTE } });
    line
      .report([missed('warning')])
      .pass('1m')
      .report()
      .report([missed('warning')])
      .pass('1m');
    line.report([missed('critical')]).pass('5m');
    expect(line.news()).toEqual(['3m firing missed warning ops', '4m firing missed critical ops']);
  });

  test('a flapping finding is one incident, and its last word is told', () => {
    const line = new Timeline({ missed: { ...MISSED, clear_after: 5 * MINUTE } });
    for (let flap = 0; flap < 5; flap += 1) {
      line
        .report([missed('critical')])
        .pass('1m')
        .report([missed('warning')])
        .pass('1m')
        .report()
        .pass('1m');
    }
    expect(line.pass('1h').news()).toEqual(['0m firing missed critical ops', '19m resolved missed critical ops']);
  });

  test('a fall from critical to warning is a change of severity', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('critical')]).report([missed('warning')]);
    expect(line.news()).toEqual(['0m firing missed critical ops', '0m firing missed warning ops']);
  });
});

describe('what is not known', () => {
  test('an unknown rule neither escalates, reminds nor resolves', () => {
    const line = new Timeline({ down: DOWN }).report([down()]).pass('2m');
    line.report([], { unknown: [{ rule: 'down', subject: 'alice' }] }).pass('1h');
    expect(line.news()).toEqual(['1m firing down warning ops']);
    expect(line.report([down()]).news()).toEqual(['62m firing down critical ops']);
  });

  test('a partial finding does not ease an incident', () => {
    const line = new Timeline({ missed: MISSED })
      .report([missed('critical')])
      .report([missed('warning', { partial: true })]);
    expect(line.news()).toEqual(['0m firing missed critical ops']);
  });

  test.each([
    ['still wrong', [down()], ['60m firing down critical ops']],
    ['well', [], []],
  ])('a timer that came due during downtime waits for a reading, which is %s', (_, findings, news) => {
    const line = new Timeline({ down: DOWN }).report([down()]).passUnwatched('1h');
    expect([line.news(), needsReading(line.ledger)]).toEqual([[], true]);
    expect([line.report(findings).news(), needsReading(line.ledger)]).toEqual([news, false]);
  });

  test('a report that waited out the downtime is no fresh reading, but what it proved is told', () => {
    const line = new Timeline({ down: DOWN, missed: MISSED }).passUnwatched('1h');
    line.report([down(), missed('critical')], { at: 0 });
    expect([line.news(), needsReading(line.ledger)]).toEqual([['0m firing missed critical ops'], true]);
  });

  test('an earlier start of the source, or an overtaken report, changes no finding', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('critical')], { epoch: 2, sequence: 7 });
    line.report([], { epoch: 1, sequence: 99 }).report([], { epoch: 2, sequence: 6 });
    expect(line.news()).toEqual(['0m firing missed critical ops']);
  });
});

describe('mutes', () => {
  const mute = (rest = {}) => [{ target: 'hub', ...rest }];

  test('what opens and ends under a mute is never told', () => {
    const line = Object.assign(new Timeline({ missed: MISSED }), { mutes: mute({ until: 60 * MINUTE }) });
    expect(
      line
        .report([missed('critical')])
        .pass('5m')
        .report()
        .pass('2h')
        .news(),
    ).toEqual([]);
  });

  test('when a mute ends, what is new is fired and what was known is recalled', () => {
    const line = new Timeline({ down: DOWN, missed: MISSED }).report([missed('warning')]);
    line.mutes = mute({ until: 30 * MINUTE });
    line.report([missed('warning'), down()]).pass('35m');
    expect(line.news()).toEqual([
      '0m firing missed warning ops',
      '30m reminder missed warning ops',
      '30m firing down critical ops',
    ]);
  });

  test('a mute by severity or subject covers nothing else', () => {
    const line = new Timeline({ down: DOWN });
    line.mutes = [...mute({ severities: ['warning'] }), ...mute({ subject: 'bob' })];
    expect(line.report([down()]).pass('6m').news()).toEqual(['5m firing down critical ops']);
  });

  test('an event waits out a mute, and a past outage does not', () => {
    const line = Object.assign(new Timeline({ slashed: {}, missed: MISSED }), { mutes: mute() });
    line.report([], { events: [happening('slashed'), happening('missed', { past: true })] }).pass('1h');
    line.mutes = [];
    expect(line.step().news()).toEqual(['60m event slashed critical ops']);
  });
});

test('an acknowledged incident is not recalled, until it worsens', () => {
  const line = new Timeline({ down: DOWN }).report([down()]).pass('2m');
  expect(acknowledge(line.ledger, 'i1', 'ops', line.now)).toHaveLength(1);
  line.pass('14m');
  acknowledge(line.ledger, undefined, 'ops', line.now);
  expect(line.pass('2h').news()).toEqual([
    '1m firing down warning ops',
    '5m firing down critical ops',
    '15m reminder down critical ops',
  ]);
});

describe('routes', () => {
  test('a channel hears only its severities, then the recovery, and a return to critical is a new page', () => {
    const line = new Timeline({ missed: MISSED });
    line.routes = [{ channel: 'chat' }, { channel: 'pager', severities: ['critical'] }];
    for (const severity of ['warning', 'critical', 'warning', 'critical', 'warning']) line.report([missed(severity)]);
    expect(
      line
        .report()
        .news()
        .map((one) => one.split(' ').at(-1)),
    ).toEqual(['chat', 'chat,pager', 'chat', 'chat,pager', 'chat', 'chat,pager']);
  });

  test('a new channel is told what is open', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('critical')]).pass('1m');
    line.routes = [...line.routes, { channel: 'new' }];
    expect(line.step().news()).toEqual(['0m firing missed critical ops', '1m firing missed critical new']);
  });

  test('a channel that loses the route has its alert closed, with no claim of a recovery', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('critical')]);
    line.routes = [];
    expect(line.step().report().news()).toEqual(['0m firing missed critical ops', '0m resolved missed critical ops']);
    expect(line.sent[1].notification.values.recovered).toBe(false);
  });

  test('what follows from a cause is held on the channels that heard of the cause, until that ends', () => {
    const line = new Timeline({ down: { warning: MINUTE }, blind: { critical: MINUTE } });
    line.routes = [{ channel: 'all' }, { channel: 'mild', severities: ['warning'] }];
    line.report([down({ follows: ['blind'] }), finding('blind', { subject: 'hub' })]).pass('2m');
    expect(line.news()).toEqual(['1m firing blind critical all', '1m firing down warning mild']);
    expect(line.report([down({ follows: ['blind'] })]).news()).toEqual([
      '2m resolved blind critical all',
      '2m firing down warning all',
    ]);
  });
});

describe('what was told already', () => {
  const past = (span, severity = 'critical') => ({
    events: [happening('missed', { past: true, span, severity })],
    ...at(50),
  });

  test('an outage that was told live is not told again as past, unless it turns out to have been worse', () => {
    const line = new Timeline({ missed: MISSED })
      .report([missed('warning')], at(15))
      .report([], past([10, 17], 'warning'));
    expect(line.news()).toEqual(['0m firing missed warning ops', '0m resolved missed warning ops']);
    line
      .report([], past([10, 30]))
      .report([], past([10, 30]))
      .report([], past([32, 45]));
    expect(line.news()).toEqual(['0m event missed critical ops', '0m event missed critical ops']);
  });

  test('an open incident does not swallow a second outage whose start the source did not see', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('critical', { lastWell: 9 })], at(15));
    line.report([missed('critical', { partial: true })], at(44)).report([], past([32, 45]));
    expect(line.report([], past([10, 17])).news()).toEqual([
      '0m firing missed critical ops',
      '0m resolved missed critical ops',
      '0m event missed critical ops',
    ]);
  });

  test('when such an outage pages, it does so once, and does not hide how bad the first one was', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('warning', { lastWell: 9 })], at(15));
    line.report([missed('critical', { partial: true })], at(44));
    line.report([missed('critical', { lastWell: 31 })], at(45)).report([]);
    expect(line.news()).toEqual([
      '0m firing missed warning ops',
      '0m firing missed critical ops',
      '0m resolved missed critical ops',
    ]);
    expect(line.report([], past([32, 45])).news()).toEqual([]);
    expect(line.report([], past([10, 25])).news()).toEqual(['0m event missed critical ops']);
  });

  test('heights of a chain that started again are new heights', () => {
    const line = new Timeline({ missed: MISSED }).report([], past([10, 30]));
    expect(line.report([], { ...past([10, 30]), position: { series: 'two', height: 31 } }).news()).toHaveLength(2);
  });

  test('a recovery that the monitor never saw ends one incident and opens the next', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('critical', { lastWell: 5 })], at(15));
    line.report([missed('critical', { lastWell: 20 })], at(35));
    expect(line.sent.map(({ notification }) => `${notification.incident} ${notification.status}`)).toEqual([
      'i1 firing',
      'i1 resolved',
      'i2 firing',
    ]);
  });
});

describe('a change of settings', () => {
  const closing = (line) => line.sent.at(-1).notification;

  test('a rule that is switched off closes its incident, and claims no recovery', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('critical')]);
    line.rules.missed.enabled = false;
    expect(closing(line.step())).toMatchObject({
      status: 'resolved',
      summary: 'Closed missed for alice: it is no longer watched',
      values: { recovered: false },
    });
  });

  test('nor does a threshold that is raised past the value', () => {
    const line = new Timeline({ missed: MISSED }).report([missed('critical')]);
    retune(line.ledger, line.around.rules, { alice: { missed: { ...line.rules.missed, warning: 50, critical: 100 } } });
    expect(closing(line.report()).summary).toBe('Closed missed for alice: it is below the new thresholds');
  });

  test('a downtime that is open stays open when its thresholds are raised, and escalates by the new ones', () => {
    const line = new Timeline({ down: DOWN }).report([down()]).pass('2m');
    Object.assign(line.rules.down, { warning: 20 * MINUTE, critical: 30 * MINUTE });
    expect(line.step().pass('30m').news()).toEqual(['1m firing down warning ops', '30m firing down critical ops']);
  });
});

test('a countdown turns warning and critical by the time that is left, and does not ease when its end slips', () => {
  const hour = 3_600_000;
  const timeline = new Timeline({
    not_voted: { unit: 'duration', lowerIsWorse: true, warning: 24 * hour, critical: hour },
  });
  timeline.report([finding('not_voted', { until: 48 * hour })]).pass('47h');
  expect(timeline.news()).toEqual(['1440m firing not_voted warning ops', '2820m firing not_voted critical ops']);
  expect(timeline.sent[0].notification).toMatchObject({ values: { seconds_left: 86_400 } });
  expect(
    timeline
      .report([finding('not_voted', { until: 48.2 * hour })])
      .pass('30m')
      .news(),
  ).toEqual([]);
});
