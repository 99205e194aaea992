// What tenderduty's dashboard port served: `/state` and `/logs`.
import { BlockTimes } from '../../../activities/sources/cosmos/record';
import type { Store } from '../../../activities/store/store';
import { SECOND } from '../../../config/duration';
import { blocksIn, loadRecord } from '../../web/blocks';
import { GRID_LENGTH, type Letter, letterOf } from '../../web/letters';
import type { Blocks } from '../../web/schemas';
import { type Entry, SHOWN_RULES } from './entries';
import { unvotedOf } from './metrics';

const LOG_LENGTH = 256;
const NO_DATA = -1;

export interface LogEntry {
  msgType: 'log';
  /** In Unix seconds. */
  ts: number;
  msg: string;
}

export interface Dashboard {
  state: object;
  /** Newest first. */
  logs: LogEntry[];
}

type Block = Blocks['blocks'][number];

const CODES: Partial<Record<Letter, number>> = { m: 0, v: 1, c: 2, s: 3, n: 3, p: 4 };

const logEntry = (at: number, msg: string): LogEntry => ({ msgType: 'log', ts: Math.floor(at / SECOND), msg });

export async function readDashboard(store: Store, entries: Entry[], hidesLogs: boolean): Promise<Dashboard> {
  const [statuses, logs] = [[] as object[], hidesLogs ? [] : await alertsIn(store, entries)];
  for (const entry of entries.toSorted((a, b) => (a.labels.name < b.labels.name ? -1 : 1))) {
    const to = entry.chain.height ?? 0;
    const from = Math.max(1, to - GRID_LENGTH + 1);
    const record = await loadRecord(store, entry.chain.name, entry.validator.address, from, to);
    const blocks = blocksIn(record, from, to).reverse();
    statuses.push(statusOf(entry, blocks, hidesLogs));
    if (!hidesLogs) logs.push(...(await missesIn(store, entry, blocks)));
  }
  return {
    state: { msgType: 'update', Status: statuses },
    logs: logs.sort((a, b) => b.ts - a.ts).slice(0, LOG_LENGTH),
  };
}

function statusOf(entry: Entry, blocks: Block[], hidesLogs: boolean): object {
  const { labels, chain, validator, window = 0, downSince, alerts } = entry;
  const { active, jailed, tombstoned, missed_in_window: missed, max_missed: most } = validator;
  const codes = blocks.map(({ state, seen }) => CODES[letterOf({ state, seen })]);
  const details = [
    ...alerts.map(({ summary }) => `🚨 ${summary.split('; ', 1).join('')}`),
    ...chain.nodes.filter(({ isDown }) => isDown).map(({ label, problem }) => ` - ${label} ${problem}`),
  ];
  const standing = tombstoned ? ['- validator is tombstoned'] : jailed ? ['- validator is jailed'] : [];
  return {
    msgType: 'status',
    ...labels,
    bonded: active ?? false,
    jailed: jailed ?? false,
    tombstoned: tombstoned ?? false,
    missed: missed ?? 0,
    window,
    min_signed_per_window: window > 0 && typeof most === 'number' ? (window - most) / window : undefined,
    nodes: chain.nodes.length,
    healthy_nodes: chain.nodes.length - downSince.size,
    active_alerts: alerts.length,
    unvoted_open_gov_proposals: unvotedOf(entry),
    // It gave the height of the block that carries the commit.
    height: chain.height === null ? 0 : chain.height + 1,
    last_error: [...(hidesLogs ? [] : details), ...standing].map((line) => `${line}\n`).join(''),
    blocks: Array.from({ length: GRID_LENGTH }, (_, age) => codes[age] ?? NO_DATA),
  };
}

/** nightduty's own log tells of channels, hosts and files, which tenderduty's did not. So the history stands in. */
async function alertsIn(store: Store, entries: Entry[]): Promise<LogEntry[]> {
  const chains = new Set(entries.map(({ chain }) => chain.name));
  return (await store.history.list({ limit: LOG_LENGTH }))
    .filter(({ chain, rule, status }) => chains.has(chain) && SHOWN_RULES.includes(rule) && status !== 'reminder')
    .reverse()
    .map(({ at, status, lines: [headline] }) =>
      logEntry(Date.parse(at), `${status === 'resolved' ? '💜 Resolved' : '🚨 ALERT'} ${headline}`),
    );
}

async function missesIn(store: Store, { labels, chain }: Entry, newestFirst: Block[]): Promise<LogEntry[]> {
  const missed = newestFirst.filter(({ state }) => state === 'missed').map(({ height }) => height);
  if (missed.length === 0) return [];
  const times = new BlockTimes();
  times.track.load(await store.progress.pages(chain.name, times.track.name, Math.min(...missed), Math.max(...missed)));
  return missed.map((height) =>
    logEntry(times.at(height) ?? 0, `❌ warning ${labels.moniker} missed block ${height} on ${labels.chain_id}`),
  );
}
