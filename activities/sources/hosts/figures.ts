// What one scrape of node_exporter says.
import { SECOND } from '../../../config/duration';
import type { Metrics } from '../prometheus/parse';
import { MOUNT_METRICS } from './mounts';

export const METRIC = {
  cpu: 'node_cpu_seconds_total',
  memory: 'node_memory_MemTotal_bytes',
  available: 'node_memory_MemAvailable_bytes',
  files: 'node_filefd_allocated',
  mostFiles: 'node_filefd_maximum',
  processFiles: 'process_open_fds',
  mostProcessFiles: 'process_max_fds',
  time: 'node_time_seconds',
  boot: 'node_boot_time_seconds',
} as const;

// macOS has no figure for what is available. These three are what it cannot hand out.
const MAC = {
  total: 'node_memory_total_bytes',
  taken: ['active', 'wired', 'compressed'].map((kind) => `node_memory_${kind}_bytes`),
};

export const WANTED: ReadonlySet<string> = new Set([
  ...Object.values(METRIC),
  MAC.total,
  ...MAC.taken,
  ...MOUNT_METRICS,
]);

export interface Share {
  used: number;
  of: number;
}

/** To two decimals, so that 85 of 100 reaches a threshold of 85 whatever floating point makes of it. */
export function percentOf({ used, of }: Share): number {
  return Math.min(100, Math.max(0, Math.round((10_000 * used) / of) / 100));
}

function shareOf(used: number | undefined, of: number | undefined): Share | undefined {
  return used !== undefined && of !== undefined && Number.isFinite(used + of) && of > 0 ? { used, of } : undefined;
}

export function memoryOf(metrics: Metrics): Share | undefined {
  const total = metrics.value(METRIC.memory);
  if (total !== undefined) return shareOf(total - (metrics.value(METRIC.available) ?? NaN), total);
  const taken = MAC.taken.reduce((sum, name) => sum + (metrics.value(name) ?? NaN), 0);
  return shareOf(taken, metrics.value(MAC.total));
}

export function hostFilesOf(metrics: Metrics): Share | undefined {
  return shareOf(metrics.value(METRIC.files), metrics.value(METRIC.mostFiles));
}

export function processFilesOf(metrics: Metrics): Share | undefined {
  return shareOf(metrics.value(METRIC.processFiles), metrics.value(METRIC.mostProcessFiles));
}

/** Seconds since the boot, over all CPUs. */
export interface CpuTimes {
  cpus: number;
  idle: number;
  total: number;
}

export function cpuTimesOf(metrics: Metrics): CpuTimes | undefined {
  const times = { cpus: 0, idle: 0, total: 0 };
  for (const { labels, value } of metrics.all(METRIC.cpu)) {
    // A guest's time is already part of the user time.
    if (!labels.mode?.startsWith('guest')) times.total += value;
    if (labels.mode === 'idle') [times.cpus, times.idle] = [times.cpus + 1, times.idle + value];
  }
  return times.cpus > 0 && Number.isFinite(times.total) ? times : undefined;
}

/** Nothing when the counters were reset, or a CPU came or went. */
export function cpuBetween(before: CpuTimes | undefined, after: CpuTimes | undefined): Share | undefined {
  if (!before || !after || after.cpus !== before.cpus || after.idle < before.idle) return undefined;
  const total = after.total - before.total;
  return shareOf(total - (after.idle - before.idle), total);
}

/** How far its clock is ahead. It was read at some moment of the request, so only what lies outside that counts. */
export function skewOf(metrics: Metrics, sentAt: number, receivedAt: number): number | undefined {
  const seconds = metrics.value(METRIC.time);
  if (seconds === undefined) return undefined;
  const time = seconds * SECOND;
  return Math.round(time - Math.min(Math.max(time, sentAt), receivedAt));
}

/** In seconds, by the host's own clock. */
export interface Boot {
  at: number;
  seenAt: number;
}

export function bootOf(metrics: Metrics, now: number): Boot | undefined {
  const at = metrics.value(METRIC.boot);
  return at === undefined ? undefined : { at, seenAt: metrics.value(METRIC.time) ?? now / SECOND };
}

export const uptimeOf = ({ at, seenAt }: Boot): number => Math.max(0, seenAt - at);

/** Setting the clock moves the boot time too, but leaves the uptime alone. */
export function hasRebooted(before: Boot, after: Boot): boolean {
  return Math.abs(after.at - before.at) > 2 && (uptimeOf(after) < uptimeOf(before) - 2 || after.at > before.seenAt);
}
