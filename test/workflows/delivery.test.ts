// What a channel sends and when, on its pure functions and a clock of the test's own.
import fc from 'fast-check';
import { HOUR, MINUTE, SECOND } from '../../config/duration';
import { fold } from '../../workflows/delivery/digest';
import { accept, assign, nextParcel, readyAt } from '../../workflows/delivery/dispatch';
import { takeOutcome } from '../../workflows/delivery/outcomes';
import { stateFrom } from '../../workflows/delivery/state';
import { notification } from '../support/notifications';

const DELIVERED = { result: 'delivered' };

class Line {
  now = 0;
  readonly state;
  readonly attempts = [];
  answer: (parcel) => object = () => DELIVERED;

  constructor(manner = {}) {
    this.state = stateFrom({ spec: { name: 'chat', fingerprint: 'one', manner } });
  }

  add(...messages) {
    accept(this.state, messages, this.now);
    return this;
  }

  pass(ms: number) {
    const [{ state }, end] = [this, this.now + ms];
    while (Math.max(this.now, readyAt(state)) <= end) {
      this.now = Math.max(this.now, readyAt(state));
      state.queue.head.push(...state.queue.tail.splice(0));
      const parcel = nextParcel(state, this.now);
      const outcome = this.answer(parcel);
      if (this.attempts.push({ at: this.now, parcel, outcome }) > 10_000) throw new Error('It never rests.');
      takeOutcome(state, parcel, outcome, this.now);
    }
    this.now = end;
    return this;
  }

  get sends() {
    return this.attempts.map(
      ({ at, parcel }) => `${at / SECOND}s ${parcel.notifications.map(({ summary }) => summary)}`,
    );
  }
}

test('what comes together goes as one, but an alert never shares a message with its own recovery', () => {
  const line = new Line({ gathers: true }).add(notification('a', { incident: 'a' })).pass(500);
  line.add(notification('b'), notification('a is well', { incident: 'a', status: 'resolved' })).pass(MINUTE);
  expect(line.sends).toEqual(['1.2s a,b', '1.2s a is well']);
});

test('a steady stream is not gathered for more than five seconds', () => {
  const line = new Line({ gathers: true });
  for (let count = 0; count < 12; count += 1) line.add(notification('a')).pass(500);
  expect(line.attempts[0].at).toBe(5 * SECOND);
});

test.each([
  ['a refused credential', { isLasting: true }, 0],
  ['a long Retry-After', { afterMs: 2 * MINUTE }, 0],
  ['an outage', {}, 61 * SECOND],
])('%s counts as a failing channel in due time', (_, particulars, when) => {
  const line = new Line().add(notification('a'));
  line.answer = () => ({ result: 'retry', detail: 'no', ...particulars });
  if (when > 0) expect(line.pass(when - 1).state.failure.isSerious).toBe(false);
  expect(line.pass(1).state.failure.isSerious).toBe(true);
});

test('a corrected config is tried at once', () => {
  const line = new Line().add(notification('a'));
  line.answer = () => ({ result: 'retry', detail: 'no', afterMs: HOUR });
  line.pass(MINUTE).answer = () => DELIVERED;
  assign(line.state, { name: 'chat', fingerprint: 'two' });
  expect([line.pass(0).sends, line.state.failure]).toEqual([['0s a', '60s a'], undefined]);
});

test('whatever the service does, all that it takes arrives once, in order and within its rates', () => {
  const rates = [
    { most: 1, per: SECOND },
    { most: 20, per: MINUTE },
  ];
  const step = fc.record({ topic: fc.nat(3), isPoison: fc.nat(9).map((one) => one === 0), wait: fc.nat(3000) });
  const failure = fc.constantFrom(undefined, {}, { afterMs: 5000 }, { isLasting: true });
  fc.assert(
    fc.property(
      fc.boolean(),
      fc.array(step, { maxLength: 40, size: 'max' }),
      fc.array(failure),
      (gathers, steps, failures) => {
        const [line, troubles] = [new Line({ gathers, rates }), [...failures]];
        line.answer = ({ notifications }) => {
          const trouble = troubles.shift();
          if (trouble) return { result: 'retry', detail: 'no', ...trouble };
          return notifications.some(({ summary }) => summary === 'poison')
            ? { result: 'refused', detail: 'no' }
            : DELIVERED;
        };
        const messages = steps.map(({ topic, isPoison, wait }) => {
          const message = notification(isPoison ? 'poison' : 'fine', { incident: `i${topic}` });
          line.add(message).pass(wait);
          return message;
        });
        line.pass(3 * HOUR);

        const arrived = line.attempts.flatMap(({ parcel, outcome }) =>
          outcome === DELIVERED ? parcel.notifications : [],
        );
        const byTopic = (all) => all.toSorted((a, b) => a.incident.localeCompare(b.incident));
        expect(byTopic(arrived)).toEqual(byTopic(messages.filter(({ summary }) => summary === 'fine')));
        const times = line.attempts.map(({ at }) => at);
        for (const { most, per } of rates) {
          expect(times.slice(most).filter((at, index) => at - times[index] < per)).toEqual([]);
        }
      },
    ),
    { seed: 20261223, numRuns: 300 },
  );
});

describe('a backlog', () => {
  const told = (hoursAgo, incident, status, rest = {}) =>
    notification(`${incident} ${status}`, { incident, status, at: new Date(-hoursAgo * HOUR).toISOString(), ...rest });
  const folded = (messages) =>
    fold(messages, { channel: 'chat', now: 0, isKnown: (id) => id === 'heard', newId: () => 'd' });

  test('that is young is left alone', () => {
    const messages = [told(0.9, 'a', 'firing'), told(0.8, 'a', 'resolved')];
    expect(folded(messages)).toEqual(messages);
  });

  test('that is hours old becomes a digest, and then how things stand', () => {
    const [digest, ...rest] = folded([
      told(5, 'over', 'firing'),
      told(5, 'open', 'firing'),
      told(4, 'over', 'resolved'),
      told(4, 'heard', 'resolved'),
      told(3, 'slashed', 'event'),
      told(3, 'news', 'event', { severity: 'info' }),
      told(2, 'open', 'reminder'),
    ]);
    expect(digest.lines).toEqual([
      '2 past alerts could not be delivered to chat in time',
      expect.stringContaining('critical: over firing'),
      expect.stringContaining('info: news event'),
    ]);
    expect(rest.map(({ incident, status }) => `${incident} ${status}`)).toEqual([
      'heard resolved',
      'slashed event',
      'open firing',
    ]);
  });

  test('that is folded again keeps one digest', () => {
    const again = folded([...folded([told(5, 'a', 'resolved')]), told(4, 'b', 'resolved')]);
    expect(again).toMatchObject([{ rule: 'backlog_digest', values: { merged: 2 } }]);
  });
});
