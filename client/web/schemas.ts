// The shapes of the API. The server's types, the dashboard's and the OpenAPI description are all made from these.
import { z } from 'zod';
import { SEVERITIES } from '../../config/severity';

const [text, number, flag] = [z.string(), z.number(), z.boolean()];
const time = z.iso.datetime();
const severity = z.enum(SEVERITIES);
const values = z.record(text, z.union([text, number, flag]));
/** Null when it is not known, and absent before the first check. */
const known = <T extends z.ZodType>(schema: T): z.ZodOptional<z.ZodNullable<T>> => schema.nullable().optional();

const blockState = z.enum(['unknown', 'signed', 'proposed', 'nil', 'missed', 'inactive']);

export const validator = z.object({
  address: text.describe('As written in the config'),
  moniker: text.nullable(),
  jailed: flag.nullable(),
  missed_in_a_row: number.nullable(),
  missed_in_window: number.nullable(),
  operator_address: known(text),
  consensus_address: known(text),
  tombstoned: known(flag),
  active: known(flag),
  window: known(number),
  max_missed: known(number).describe('The chain jails above this'),
  blocks_to_jail: known(number).describe('If it missed every block from now on'),
  seconds_to_jail: known(number),
  jail_height: known(number).describe('Only while it is missing blocks'),
  totals: z.partialRecord(blockState, number).optional().describe('Commits since it was first watched'),
  elected: known(flag).describe('Substrate: it is in the set of the next session'),
  disabled: known(flag).describe('Substrate'),
  bond: known(text).describe('Substrate: its own stake'),
  total_stake: known(text).describe('Substrate: with that of its nominators'),
  unclaimed_eras: known(number).describe('Substrate'),
  checked_at: time.nullable(),
});

export const node = z.object({
  name: text,
  of: text.optional().describe('"asset_hub" for a node of the Asset Hub'),
  usable: flag,
  height: number.nullable(),
  finalized: number.optional(),
  lag: known(number),
  version: text.nullable(),
  peers: known(number),
  problem: text.nullable(),
  ports: z.record(text, text).optional().describe('For a node with several: "ok", or why one is down'),
});

const proposal = z.object({
  id: text,
  title: text,
  voting_ends_at: time,
  votes: z.record(text, text.nullable()).describe('By validator: its vote, "none", or null while that is not known'),
});

const chainlinkNode = z.object({
  name: text,
  addresses: z.array(text),
  active: text.nullable().describe('The instance that is at work'),
  problem: text.nullable().describe('Why no instance answers'),
  instances: z.array(z.object({ name: text, problem: text.nullable() })),
  chains: z.array(
    z.object({
      chain_id: text,
      height: number.nullable(),
      unconfirmed_txs: number.nullable(),
      unconfirmed_blocks: number.nullable(),
      accounts: z.array(z.object({ address: text, coins: number, balance: text })),
    }),
  ),
});

const feed = z.object({
  address: text,
  name: text,
  kind: z.enum(['flux', 'ocr1', 'ocr2']).nullable(),
  aggregator: text.nullable(),
  updated_at: time.nullable(),
  problem: text.nullable(),
  oracles: z.array(
    z.object({ node: text, address: text, missed_in_a_row: number, deviation_percent: number.nullable() }),
  ),
});

const referendum = z.object({
  pallet: z.enum(['referenda', 'democracy']),
  index: number,
  track: text.nullable(),
  deciding: flag,
});

export const checks = z.object({
  summary: text,
  problem: text.nullable(),
  unread: z.array(z.object({ resource: text, what: text, problem: text, ever_read: flag })).optional(),
  verdicts: z
    .array(z.object({ check: text, resource: text, state: z.enum(['valid', 'invalid', 'unknown']) }))
    .optional(),
  statistics: z.array(z.object({ check: text, statistic: text, resource: text, value: number.nullable() })).optional(),
});

export const chain = z.object({
  name: text,
  type: text.optional().describe('As in the config. Absent before the first check'),
  height: number.nullable().describe('The newest commit judged, or the best block where none are'),
  finalized: known(number),
  chain_id: known(text),
  blocks_to_backfill: number.optional(),
  public_nodes: number.optional(),
  nodes: z.array(node),
  validators: z.array(validator),
  proposals: known(z.array(proposal)),
  upgrade: known(z.object({ name: text, height: number, expected_at: time.nullable(), reached: flag })),
  accounts: z
    .array(
      z.object({
        name: text,
        address: text,
        balance: text.nullable(),
        coins: known(number),
        amount: known(text),
        denom: known(text),
      }),
    )
    .optional(),
  whole_set: z
    .object({ validators: number.nullable(), active: number.nullable(), window: number, blocks_to_backfill: number })
    .optional(),
  chainlink: z.array(chainlinkNode).optional(),
  feeds: z.array(feed).optional(),
  checks: checks.optional().describe('Those that are built in'),
  runtime: known(text),
  session: known(number),
  era: known(number),
  referenda: known(z.array(referendum)).describe('Those that are open'),
  checked_at: time.nullable(),
});

export const probe = z
  .looseObject({ chain: text, name: text, summary: text, problem: text.nullable(), checked_at: time.nullable() })
  .describe('A host or a repository, with the figures of its type');

const about = {
  rule: text,
  severity,
  chain: text,
  subject: text,
  item: text.optional(),
  summary: text,
  started_at: time,
  values,
  link: text.optional(),
};

export const incident = z.object({
  id: text,
  ...about,
  workflow: text.optional(),
  muted: flag,
  unconfirmed: flag.describe('The source cannot say at present whether it still holds'),
  acknowledged: z.object({ at: time, by: text.optional() }).optional(),
});

export const mute = z.object({
  target: text,
  severities: z.array(severity).optional(),
  until: time.optional(),
  reason: text.optional(),
  by: text.optional(),
  maintenance: flag.optional(),
});

export const status = z.object({
  chains: z.array(chain),
  hosts: z.array(probe),
  repos: z.array(probe),
  checks: checks.extend({ chain: text, name: text, checked_at: time.nullable() }).optional().describe('Your own'),
  incidents: z.array(incident),
  mutes: z.array(mute),
  not_ready: z.array(text).describe('Monitors that have not completed a check recently. What is shown of them is old'),
  workers: z
    .array(
      z.object({
        name: text,
        started_at: time,
        config: text.describe('The fingerprint of its config'),
        config_differs: flag.describe('Its config is not the one in force'),
        watches: z.array(text).describe('The monitors whose latest check it made'),
      }),
    )
    .optional()
    .describe('Those that share the monitors. Absent on SQLite'),
  ignored_signals: z.array(z.object({ workflow: text, signal: text, reason: text, at: time })),
});

const isFresh = flag.describe('It has completed a check recently');

export const board = z.object({
  access: z.enum(['operator', 'public']),
  has_login: flag,
  faults: z.array(text).describe("What is wrong with nightduty's own parts"),
  incidents: z.array(incident),
  mutes: z.array(mute),
  chains: z.array(
    chain.extend({
      fresh: isFresh,
      validators: z.array(
        validator.extend({ fresh: isFresh, grid: text.describe('A letter for each of the last 512 commits') }),
      ),
    }),
  ),
  probes: z.array(z.object({ list: text, items: z.array(probe.extend({ fresh: isFresh })) })),
});

export const blocks = z.object({
  blocks: z.array(
    z.object({
      height: number,
      state: blockState,
      seen: z.enum(['nothing', 'prevote', 'precommit']).optional(),
      missed_proposal: z.literal(true).optional(),
    }),
  ),
});

export const misses = z.object({
  window: number,
  max_missed: number.nullable(),
  points: z.array(
    z.object({
      height: number,
      missed: number,
      exact: flag.describe('False when part of that window is unknown, so that it is the least'),
    }),
  ),
});

export const wholeSet = z.object({
  block: number,
  window: number,
  validators: z.array(
    z.object({
      address: text,
      moniker: text,
      consensus_address: text.nullable(),
      active: flag,
      jailed: flag,
      tombstoned: flag.nullable(),
      power: number,
      commission_percent: number.nullable(),
      missed_in_window: number.nullable(),
      group: number.nullable(),
    }),
  ),
});

const notification = z.object({
  id: text,
  incident: text,
  status: z.enum(['firing', 'reminder', 'resolved', 'event']),
  ...about,
  chain_id: text,
  workflow: text.optional(),
  lines: z.array(text),
  concerns: z.array(text).optional(),
  at: time,
  deliveries: z.array(
    z.object({
      channel: text,
      state: z.enum(['pending', 'delivered', 'merged', 'skipped', 'refused', 'abandoned']),
      attempts: number,
      detail: text.optional(),
      at: time,
    }),
  ),
});

const action = z.object({
  id: text,
  action: z.enum(['mute', 'unmute', 'ack']),
  target: text,
  at: time,
  by: text.optional(),
  summary: text,
  incident: text.optional(),
});

export const history = z.object({ notifications: z.array(notification), actions: z.array(action) });

export const story = history.extend({
  open: incident.nullable(),
  failures: z.array(z.object({ notification: text, channel: text, at: time, detail: text })),
  workflow_url: text.nullable(),
});

export const log = z.object({
  lines: z.array(z.object({ serial: number, at: time, level: z.enum(['info', 'warn', 'error']), text })),
});

export const done = z.object({ message: text });

export const problem = z.object({ error: text });

const whole = (most: number): z.ZodOptional<z.ZodCoercedNumber> => z.coerce.number().int().min(0).max(most).optional();
const [name, by] = [text.min(1).max(400), text.min(1).max(60).optional().describe('Who does it, for the history')];

export const requests = {
  range: z.strictObject({
    from: whole(1e15),
    to: whole(1e15),
    last: whole(10_000).describe('In place of from: how many blocks'),
  }),
  history: z.strictObject({ chain: name.optional(), subject: name.optional(), limit: whole(1000) }),
  log: z.strictObject({ after: whole(1e15) }),
  events: z.strictObject({ log: z.literal('true').optional() }),
  ack: z.strictObject({ by }),
  unmute: z.strictObject({ target: name.optional().describe('Everything when left out'), by }),
  mute: z.strictObject({
    target: name.optional().describe('Everything when left out'),
    for: text.max(40).optional().describe('Such as 2h. Until an unmute when left out'),
    severities: z.array(severity).min(1).max(4).optional(),
    reason: text.min(1).max(300).optional(),
    by,
  }),
};

export type Chain = z.infer<typeof chain>;
export type Validator = z.infer<typeof validator>;
export type Board = z.infer<typeof board>;
export type Incident = z.infer<typeof incident>;
export type Mute = z.infer<typeof mute>;
export type Blocks = z.infer<typeof blocks>;
export type Misses = z.infer<typeof misses>;
export type WholeSet = z.infer<typeof wholeSet>;
export type History = z.infer<typeof history>;
export type Story = z.infer<typeof story>;
export type Log = z.infer<typeof log>;

/** What `/api/v1/events` sends each second. `chains` holds only those that have changed, and `names` the order of all. */
export interface Update {
  /** The server's clock. */
  now: number;
  rest?: Omit<Board, 'chains'> & { names: string[] };
  chains: Board['chains'];
  log?: Log['lines'];
}
