// What is watched and wrong now, from the read model. The API and `status` show the same thing.
import type { z } from 'zod';
import type { MonitorEntry, MonitorRecord } from '../activities/store/monitors';
import type { Store } from '../activities/store/store';
import { CHECKS } from '../config/names';
import { rank } from '../config/severity';
import { FLEET_ID } from '../workflows/contract/ids';
import { type Roster, sharing } from '../workflows/contract/workers';
import type * as schemas from './web/schemas';

export type ValidatorOverview = z.infer<typeof schemas.validator>;
export type ChainOverview = z.infer<typeof schemas.chain>;
export type ProbeOverview = z.infer<typeof schemas.probe>;
export type ChecksOverview = z.infer<typeof schemas.checks>;
export type WorkerOverview = NonNullable<Overview['workers']>[number];
export type Overview = z.infer<typeof schemas.status>;

const NOTHING_KNOWN = { moniker: null, jailed: null, missed_in_a_row: null, missed_in_window: null };

function readingOf({ reading }: MonitorRecord): { checked_at: string | null } {
  const { worker, ...data } = reading?.data ?? {};
  return { ...data, checked_at: reading ? new Date(reading.checkedAt).toISOString() : null };
}

export function probeOf(monitor: MonitorRecord): ProbeOverview {
  return { chain: monitor.chain, name: monitor.subject, summary: 'not read yet', problem: null, ...readingOf(monitor) };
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

export async function readOverview(store: Store, now: number, since = 0, roster?: Roster): Promise<Overview> {
  const monitors = await store.monitors.all();
  const overview = overviewOf(monitors, await store.monitors.fleetSummary(), now, since);
  return roster ? { ...overview, workers: workersOf(roster, monitors) } : overview;
}

function workersOf(roster: Roster, monitors: MonitorRecord[]): WorkerOverview[] {
  return sharing(roster).map(({ name, startedAt, config }) => ({
    name,
    started_at: new Date(startedAt).toISOString(),
    config,
    config_differs: config !== roster.inForce,
    watches: monitors.filter(({ reading }) => reading?.data.worker === name).map(({ id }) => id),
  }));
}

export function overviewOf(
  monitors: MonitorRecord[],
  fleet: MonitorRecord['summary'],
  now: number,
  since: number,
): Overview {
  const summaries = [{ id: FLEET_ID, summary: fleet }, ...monitors];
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
    hosts: monitors.filter(({ kind }) => kind === 'host').map(probeOf),
    repos: monitors.filter(({ kind }) => kind === 'repo').map(probeOf),
    checks: monitors.filter(({ kind }) => kind === CHECKS).map(probeOf)[0],
    incidents: summaries
      .flatMap(({ id, summary }) => summary?.incidents.map((one) => ({ ...one, workflow: id })) ?? [])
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

/** Your own, and those that chains have built in. */
export function checksIn({ chains, checks }: Overview): (ChecksOverview & { chain: string })[] {
  return [
    ...chains.flatMap(({ name, checks: own }) => (own ? { ...own, chain: name } : [])),
    ...(checks ? [checks] : []),
  ];
}
