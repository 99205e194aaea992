import fc from 'fast-check';
import { MINUTE } from '../../config/duration';
import { acknowledge, doubt } from '../../workflows/incidents/machine';
import { finding, happening, Timeline } from './timeline';

const minutes = (most) =>
  fc.option(
    fc.integer({ min: 1, max: most }).map((amount) => amount * MINUTE),
    { nil: undefined },
  );
const limit = fc.option(fc.integer({ min: 1, max: 5 }), { nil: undefined });
const timing = { for: minutes(3), clear_after: minutes(3), repeat: minutes(10), flapping: minutes(5), limit };
const severities = fc.option(fc.constantFrom(['warning'], ['critical']), { nil: undefined });

const actions = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      report: fc.record({
        missed: fc.constantFrom('well', 'unknown', 'warning', 'critical'),
        down: fc.constantFrom('well', 'unknown', 'wrong'),
      }),
    }),
  },
  { weight: 3, arbitrary: fc.record({ pass: fc.integer({ min: 1, max: 400 }) }) },
  fc.record({ downtime: fc.integer({ min: 3, max: 900 }) }),
  fc.record({ mute: fc.record({ for: minutes(10), severities }) }),
  fc.record({ slash: fc.integer({ min: 1, max: 5 }) }),
  fc.constantFrom({ unmute: true }, { ack: true }, { restart: true }, { zombie: true }),
);

const stories = fc.record({
  missed: fc.record(timing),
  down: fc.record(timing),
  after: minutes(15),
  actions: fc.array(actions, { maxLength: 60, size: 'max' }),
});

test('whatever happens, every channel hears a well-formed story that ends in the truth', () => {
  const seen = new Set();
  fc.assert(
    fc.property(stories, (story) => {
      const line = new Timeline({
        missed: { warning: 5, critical: 10, ...story.missed },
        down: { warning: MINUTE, critical: 5 * MINUTE, ...story.down },
        slashed: {},
      });
      line.routes = [{ channel: 'chat' }, { channel: 'pager', severities: ['critical'], after: story.after }];
      const truth = { missed: 'well', down: 'well', downSince: 0 };
      const slashes = new Set();

      function report({ missed, down }, events = []) {
        if (down === 'wrong' && truth.down !== 'wrong') truth.downSince = line.now;
        Object.assign(truth, missed !== 'unknown' && { missed }, down !== 'unknown' && { down });
        const findings = [
          ...(/warning|critical/.test(missed) ? [finding('missed', { severity: missed })] : []),
          ...(down === 'wrong' ? [finding('down', { since: truth.downSince })] : []),
        ];
        const unknown = Object.entries({ missed, down }).filter(([, state]) => state === 'unknown');
        line.report(findings, { events, unknown: unknown.map(([rule]) => ({ rule, subject: 'alice' })) });
      }

      report(truth);
      let blind = [];
      for (const action of story.actions as Record<string, never>[]) {
        const before = line.sent.length;
        if (action.report) report(action.report);
        if (action.report) blind = Object.keys(action.report).filter((rule) => action.report[rule] === 'unknown');
        if (action.pass) line.pass(`${action.pass}s`);
        if (action.downtime) line.passUnwatched(`${action.downtime}s`);
        if (action.unmute) line.mutes = [];
        if (action.ack) acknowledge(line.ledger, undefined, 'ops', line.now);
        if (action.restart) doubt(line.ledger);
        if (action.zombie) line.report([], { epoch: 0 });
        if (action.slash)
          line.report([], { epoch: 0, events: [happening('slashed', { span: [action.slash, action.slash] })] });
        if (action.slash) slashes.add(action.slash);
        if (action.mute) {
          const { for: lasts, severities: some } = action.mute;
          line.mutes.push({ target: 'hub', severities: some, until: lasts && line.now + lasts });
        }
        line.step();

        for (const { notification } of line.sent.slice(before)) {
          const { status, severity, rule, at } = notification;
          const isMuted = line.mutes.some(
            ({ until = Infinity, severities: some }) => until > Date.parse(at) && (some?.includes(severity) ?? true),
          );
          expect(isMuted && status !== 'resolved').toBe(false);
          if (status !== 'event') expect(blind).not.toContain(rule);
          if (status === 'resolved') expect(truth[rule]).toBe('well');
        }
      }

      // Once nothing is muted or unknown and enough time has passed, each channel must know how things stand.
      line.mutes = [];
      report(truth);
      line.pass('3h');
      const open = (channel) => openOn(line, channel, seen);
      const wrong = {
        ...(truth.missed !== 'well' && { missed: truth.missed }),
        ...(truth.down === 'wrong' && { down: 'critical' }),
      };
      expect(open('chat')).toEqual(wrong);
      const isAnswered = (rule) =>
        story.after && line.ledger.incidents.some((one) => one.finding.rule === rule && one.acknowledged);
      expect(open('pager')).toMatchObject(
        Object.fromEntries(
          Object.entries(wrong).filter(([rule, severity]) => severity === 'critical' && !isAnswered(rule)),
        ),
      );

      report({ missed: 'well', down: 'well' });
      line.pass('5m');
      expect([open('chat'), open('pager'), line.ledger.incidents]).toEqual([{}, {}, []]);
      expect(line.sent.filter(({ notification }) => notification.rule === 'slashed')).toHaveLength(slashes.size);
      expect(new Set(line.sent.map(({ notification }) => notification.id)).size).toBe(line.sent.length);
    }),
    { seed: 20261221, numRuns: 600 },
  );
  expect([...seen].sort()).toEqual(['event', 'firing', 'reminder', 'resolved']);
});

/** Reads a channel's messages as a person would, checks that each makes sense, and gives what they leave open. */
function openOn(line: Timeline, channel: string, seen: Set<unknown>) {
  const open = {};
  const ended = new Set();
  for (const { notification } of line.sent.filter(({ channels }) => channels.includes(channel))) {
    const { status, rule, incident, severity } = notification;
    seen.add(status);
    if (channel === 'pager') expect(severity).toBe('critical');
    if (status === 'event') continue;
    expect(ended.has(incident)).toBe(false);
    expect(open[rule]?.incident ?? (status === 'firing' && incident)).toBe(incident);
    if (status === 'firing' && channel === 'chat') expect(severity).not.toBe(open[rule]?.severity);
    open[rule] = notification;
    if (status === 'resolved') ended.add(incident);
    if (status === 'resolved') delete open[rule];
  }
  return Object.fromEntries(Object.keys(open).map((rule) => [rule, open[rule].severity]));
}
