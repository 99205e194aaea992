// What a host's scrapes say, and what they lack.
import { exactNames } from '../../../config/patterns';
import type { ProbeReading } from '../probe-type';
import type { Metrics } from '../prometheus/parse';
import { type Scrape, Scraper } from '../prometheus/scraper';
import type { HostOptions } from './config';
import * as figures from './figures';
import { METRIC, percentOf, type Share } from './figures';
import { type Mount, mountMetric, mountsOf } from './mounts';
import * as rules from './rules';

export interface HostReading {
  cpuTimes?: figures.CpuTimes;
  memory?: Share;
  mounts: Mount[];
  files: Partial<Record<'host' | 'exporter' | 'process', Share>>;
  skew?: number;
  boot?: figures.Boot;
  /** Each metric that is not there, with the rules that need it. */
  missing: Map<string, string[]>;
}

export interface Scrapes {
  host: Scrape;
  process?: Scrape;
}

/** A host's endpoints. Its credentials are for its exporter alone. */
export class Endpoints {
  private readonly host: Scraper;
  private readonly process: Scraper | undefined;

  constructor(options: HostOptions) {
    this.host = new Scraper(options.url, options, figures.WANTED);
    this.process =
      options.process === undefined ? undefined : new Scraper(options.process, { ca: options.ca }, figures.WANTED);
  }

  async scrape(signal?: AbortSignal): Promise<Scrapes> {
    const [host, process] = await Promise.all([this.host.scrape(signal), this.process?.scrape(signal)]);
    return { host, process };
  }

  async close(): Promise<void> {
    await Promise.all([this.host.close(), this.process?.close()]);
  }
}

/** Nothing when the host did not answer. */
export function readingOf({ host, process }: Scrapes, options: HostOptions): HostReading | undefined {
  const { metrics, sentAt, receivedAt } = host;
  if (metrics === undefined) return undefined;
  const reading = {
    cpuTimes: figures.cpuTimesOf(metrics),
    memory: figures.memoryOf(metrics),
    mounts: mountsOf(metrics, options.mounts),
    files: {
      host: figures.hostFilesOf(metrics),
      exporter: figures.processFilesOf(metrics),
      ...(process && { process: process.metrics && figures.processFilesOf(process.metrics) }),
    },
    skew: figures.skewOf(metrics, sentAt, receivedAt),
    boot: figures.bootOf(metrics, receivedAt),
  };
  const { cpuTimes, memory, files, skew, boot } = reading;
  const firstAbsent = (one: string, other: string): string => (metrics.value(one) === undefined ? one : other);
  const needs: [metric: string | false, ...rules: { name: string }[]][] = [
    [!cpuTimes && METRIC.cpu, rules.cpuHigh],
    [!memory && firstAbsent(METRIC.available, METRIC.memory), rules.memoryHigh],
    [!files.host && !files.exporter && firstAbsent(METRIC.files, METRIC.mostFiles), rules.fileDescriptorsHigh],
    [process?.metrics !== undefined && !files.process && METRIC.processFiles, rules.fileDescriptorsHigh],
    [skew === undefined && METRIC.time, rules.clockSkew],
    [!boot && METRIC.boot, rules.hostRebooted],
  ];
  for (const metric of missingOfMounts(metrics, reading.mounts, options))
    needs.push([metric, rules.diskFull, rules.diskFilling]);
  const missing = needs.flatMap(([metric, ...needing]) =>
    metric ? [[metric, needing.map(({ name }) => name)] as const] : [],
  );
  return { ...reading, missing: new Map(missing) };
}

function missingOfMounts(metrics: Metrics, mounts: Mount[], options: HostOptions): string[] {
  const [size, available] = [mountMetric('size_bytes'), mountMetric('avail_bytes')];
  const absent = [size, available].find((name) => metrics.all(name).length === 0);
  if (absent !== undefined) return [absent];
  // A mount that the exporter may not enter, such as a container's, matters only if the config asks for it.
  const unread = exactNames(options.mounts).filter((path) => !mounts.some((one) => one.path === path && one.bytes));
  if (unread.length > 0) return unread.map((path) => `${size}{mountpoint="${path}"}`);
  return mounts.some(({ bytes }) => bytes) ? [] : [`${size} for any mount that is watched`];
}

const percentOrNull = (share: Share | undefined): number | null => (share ? percentOf(share) : null);

/** For `status` and the API. */
export function overviewOf(reading: HostReading, cpu?: Share): ProbeReading & Record<string, unknown> {
  const { memory, mounts, files, skew, boot, missing } = reading;
  const fullest = mounts
    .filter(({ bytes }) => bytes)
    .sort((a, b) => (percentOrNull(rules.spaceOf(b)) ?? 0) - (percentOrNull(rules.spaceOf(a)) ?? 0));
  const facts = [
    cpu && `CPU ${rules.shown(cpu)}`,
    memory && `memory ${rules.shown(memory)}`,
    ...fullest.slice(0, 3).map((mount) => `${mount.path} ${rules.shown(rules.spaceOf(mount))} full`),
    missing.size > 0 && `lacks ${[...missing.keys()].join(', ')}`,
  ];
  const open = Object.values(files).flatMap((share) => percentOrNull(share) ?? []);
  return {
    summary: facts.filter(Boolean).join(', '),
    problem: null,
    cpu_percent: percentOrNull(cpu),
    memory_percent: percentOrNull(memory),
    file_descriptors_percent: open.length > 0 ? Math.max(...open) : null,
    skew_seconds: skew === undefined ? null : skew / 1000,
    uptime_seconds: boot ? Math.round(figures.uptimeOf(boot)) : null,
    disks: mounts.map((mount) => ({
      mount: mount.path,
      percent: percentOrNull(rules.spaceOf(mount)),
      inodes_percent: percentOrNull(mount.inodes),
      available_bytes: mount.bytes?.available ?? null,
    })),
    missing_metrics: [...missing.keys()],
  };
}
