// Anyone can send any signal, so each is checked on arrival.
//
// All workflows share one copy of this module and of those that it imports (see scripts/build.js), which saves each
// of them about 0.3 MB. Temporal freezes what shared modules export, and a frozen schema cannot parse. That is why
// these schemas stay private, and why config/fields.ts exports only functions.
import { z } from 'zod';
import { SECOND } from '../../config/duration';
import * as field from '../../config/fields';
import { UNITS } from '../../config/rule-settings';
import { SEVERITIES } from '../../config/severity';
import { oneLine } from '../../config/text';
import { MOST_LINES } from './findings';
import type { SignalName, Signals } from './signals';

const text = z.string();
const number = z.number();
const maybe = { text: text.optional(), flag: z.boolean().optional(), amount: number.nonnegative().optional() };
/** Within the range that a `Date` can print. */
const time = number.min(0).max(8.64e15);
const severity = z.enum(SEVERITIES);
const severities = z.array(severity).optional();

const key = z.object({ rule: text, subject: text, item: maybe.text });
const lines = z.array(text).min(1).max(MOST_LINES);
const concerns = z.array(text).max(MOST_LINES).optional();
const wording = key.extend({
  lines,
  link: maybe.text,
  values: z.record(text, z.union([text, number, z.boolean()])),
});

const finding = wording.extend({
  chainId: maybe.text,
  since: time,
  until: time.optional(),
  severity: severity.optional(),
  partial: maybe.flag,
  stuckAt: number.optional(),
  lastWell: maybe.amount,
  follows: z.array(text).optional(),
  recovery: text,
});

const event = wording.extend({
  chainId: maybe.text,
  at: time,
  severity,
  span: z.tuple([number, number]).optional(),
  past: maybe.flag,
  concerns,
});

const notification = z.object({
  id: text,
  incident: text,
  status: z.enum(['firing', 'reminder', 'resolved', 'event']),
  severity,
  chain: text,
  chain_id: text,
  workflow: maybe.text,
  summary: text.max(11_000),
  started_at: z.iso.datetime(),
  at: z.iso.datetime(),
  concerns,
  ...wording.shape,
});

const ruleSettings = z.object({
  unit: z.enum(UNITS),
  lowerIsWorse: maybe.flag,
  enabled: z.boolean(),
  warning: number.optional(),
  critical: number.optional(),
  severity: severity.optional(),
  for: maybe.amount,
  clear_after: maybe.amount,
  repeat: number.min(SECOND).optional(),
  flapping: maybe.amount,
  limit: number.int().positive().optional(),
  within: maybe.amount,
});

const rules = z.record(text, z.record(text, ruleSettings));

const silence = z.object({ target: text, subject: maybe.text, severities, reason: maybe.text });
const mute = silence.extend({ until: time.optional(), by: maybe.text });

const span = z.object({ from: number, until: number });
const weekly = span.extend({ days: z.array(number), offsets: z.array(z.object({ since: number, ahead: number })) });

const channelSpec = z.object({
  name: text,
  fingerprint: text,
  public: maybe.flag,
  manner: z
    .object({
      gathers: maybe.flag,
      digests: maybe.flag,
      rates: z.array(z.object({ most: number.int().positive(), per: number })).optional(),
      refreshEvery: number.min(SECOND).optional(),
    })
    .optional(),
});

const monitorSpec = z.object({
  chain: text,
  target: text,
  rules,
  routes: z.array(
    z.object({
      channel: text,
      severities,
      subjects: z.array(text).optional(),
      after: maybe.amount,
      reports: z.enum(['only', 'none']).optional(),
    }),
  ),
  maintenance: z.array(silence.extend({ schedule: z.union([weekly, span]) })).optional(),
  parent: maybe.text,
  members: z.array(z.object({ id: text, subject: maybe.text, covers: z.array(text).optional() })),
  fingerprint: maybe.text,
  queues: z.array(text).optional(),
  searchable: z.boolean(),
});

const worker = z.object({ name: text, seat: text, queue: text, canShare: z.boolean(), config: text, startedAt: time });

const note = (what: string, longest: number): z.ZodType<string | undefined> =>
  field
    .text(what, longest)
    .transform((written) => oneLine(written, longest))
    .optional();

const subject = note('the name of a node, host or repository, or the address of a validator', 300);
const by = note('a name', 100);

/** Temporal's CLI and web UI send nothing, or `null`, when the input is left empty. */
const mayBeEmpty = <T>(schema: z.ZodType<T>): z.ZodType<T> => z.preprocess((input) => input ?? {}, schema);

const SCHEMAS: { [Name in SignalName]: z.ZodType<Signals[Name]> } = {
  mute: mayBeEmpty(
    field.section({
      for: field.duration(SECOND).optional(),
      severities: field.severities().optional(),
      severity: field.severities().optional(),
      subject,
      reason: note('a reason', 300),
      by,
    }),
  ),
  unmute: mayBeEmpty(field.section({ subject, by })),
  ack: mayBeEmpty(field.shortFor('incident', field.section({ incident: note('the id of an incident', 100), by }))),
  configure: field.section({
    rules: z.custom<Record<string, unknown>>(field.isMapping, 'is required: give a mapping of rules.'),
    subject,
  }),
  apply: z.object({
    request: text.max(100),
    fingerprint: maybe.text,
    restarted: maybe.flag,
    worker: worker.optional(),
  }),
  repair: z.unknown(),
  assignMonitor: z.object({ spec: monitorSpec, restarted: z.boolean() }),
  place: z.object({ queues: z.array(text) }),
  assignChannel: z.object({ spec: channelSpec }),
  assignBot: z.object({ spec: z.object({ channels: z.array(channelSpec) }) }),
  retire: z.unknown(),
  inherit: z.object({ mutes: z.array(mute).optional(), rules: rules.optional() }),
  refresh: z.unknown(),
  report: z.object({
    epoch: number,
    sequence: number,
    at: time,
    position: z.object({ series: text, height: number }).optional(),
    findings: z.array(finding),
    unknown: z.array(key),
    events: z.array(event),
  }),
  trouble: key.extend({ wrong: finding.pick({ since: true, lines: true, recovery: true, follows: true }).optional() }),
  listening: z.unknown(),
  notify: z.array(notification),
  release: z.unknown(),
  restore: z.object({ page: text, notifications: z.array(notification) }),
};

export function checkSignal<Name extends SignalName>(
  name: Name,
  input: unknown,
): { input: Signals[Name] } | { fault: string } {
  const result = SCHEMAS[name].safeParse(input);
  return result.success ? { input: result.data } : { fault: field.describeFaults(result.error) };
}
