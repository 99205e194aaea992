// What is watched and wrong now, from the read model. The API and `status` show the same thing.
import type { ProbeReading } from '../activities/sources/probe-type';
import type { MonitorEntry, MonitorRecord } from '../activities/store/monitors';
import type { Store } from '../activities/store/store';
import { rank } from '../config/severity';
import { FLEET_ID } from '../workflows/contract/ids';
import type { IgnoredSignal, IncidentStatus, MuteStatus } from '../workflows/contract/status';

export interface ValidatorOverview {
  address: string;
  moniker: string | null;
  jailed: boolean | null;
  missed_in_a_row: number | null;
  missed_in_window: number | null;
  operator_address?: string | null;
  consensus_address?: string | null;
  tombstoned?: boolean | null;
  active?: boolean | null;
  window?: number | null;
  jail_height?: number | null;
  checked_at: string | null;
}

export interface ChainOverview {
  name: string;
  /** The newest commit judged. */
  height: number | null;
  chain_id?: string | null;
  blocks_to_backfill?: number;
  nodes: {
    name: string;
    usable: boolean;
    height: number | null;
    version: string | null;
    peers?: number | null;
    problem: string | null;
    ports?: Record<string, string>;
  }[];
  public_nodes?: number;
  /** Those in their voting period, with each validator's vote: `none`, or null while that is not known. */
  proposals?: { id: string; title: string; voting_ends_at: string; votes: Record<string, string | null> }[] | null;
  upgrade?: { name: string; height: number; expected_at: string | null; reached: boolean } | null;
  accounts?: { name: string; address: string; balance: string | null }[];
  whole_set?: { validators: number | null; active: number | null; window: number; blocks_to_backfill: number };
  validators: ValidatorOverview[];
  checked_at: string | null;
}

/** With it come the figures of its type. */
export interface ProbeOverview extends ProbeReading {
  chain: string;
  name: string;
  checked_at: string | null;
}

export interface Overview {
  chains: ChainOverview[];
  hosts: ProbeOverview[];
  repos: ProbeOverview[];
  incidents: IncidentStatus[];
  mutes: MuteStatus[];
  /** Monitors that have not completed a check recently. What is shown of them is old. */
  not_ready: string[];
  ignored_signals: (IgnoredSignal & { workflow: string })[];
}

const NOTHING_KNOWN = { moniker: null, jailed: null, missed_in_a_row: null, missed_in_window: null };

function readingOf({ reading }: MonitorRecord): { checked_at: string | null } {
  return { ...reading?.data, checked_at: reading ? new Date(reading.checkedAt).toISOString() : null };
}

function probesOf(type: string, monitors: MonitorRecord[]): ProbeOverview[] {
  return monitors
    .filter(({ kind }) => kind === type)
    .map((one) => ({ chain: one.chain, name: one.subject, summary: 'not read yet', problem: null, ...readingOf(one) }));
}

/** The monitor of `general` reads nothing: others report to it. */
export function hasSource({ kind }: MonitorEntry): boolean {
  return kind !== 'general';
}

/** A check from before `since` was made by an earlier process, and does not count. */
export function isReady(monitor: MonitorRecord | undefined, now: number, since = 0): boolean {
  const reading = monitor?.reading;
  return reading !== undefined && reading.checkedAt >= since && reading.freshUntil >= now;
}

export async function readOverview(store: Store, now: number, since = 0): Promise<Overview> {
  const monitors = await store.monitors.all();
  const summaries = [{ id: FLEET_ID, summary: await store.monitors.fleetSummary() }, ...monitors];
  const chains = new Map<string, ChainOverview>();
  for (const monitor of monitors) {
    const { kind, chain, subject } = monitor;
    if (kind === 'chain')
      chains.set(chain, { name: chain, height: null, nodes: [], ...readingOf(monitor), validators: [] });
    if (kind === 'validator')
      chains.get(chain)?.validators.push({ address: subject, ...NOTHING_KNOWN, ...readingOf(monitor) });
  }
  return {
    chains: [...chains.values()],
    hosts: probesOf('host', monitors),
    repos: probesOf('repo', monitors),
    incidents: summaries
      .flatMap(({ summary }) => summary?.incidents ?? [])
      .sort((a, b) => rank(b.severity) - rank(a.severity) || a.started_at.localeCompare(b.started_at)),
    mutes: summaries
      .flatMap(({ summary }) => summary?.mutes ?? [])
      .filter(({ until }) => !until || Date.parse(until) > now),
    not_ready: monitors.filter((monitor) => hasSource(monitor) && !isReady(monitor, now, since)).map(({ id }) => id),
    ignored_signals: summaries.flatMap(
      ({ id, summary }) => summary?.ignored.map((one) => ({ workflow: id, ...one })) ?? [],
    ),
  };
}
