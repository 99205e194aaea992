import { formatDuration, HOUR, SECOND } from '../../../config/duration';
import { formatBytes, formatNumber } from '../../../config/text';
import { monitorFailing } from '../monitor-failing';
import { defaultsOf, eventRule, rule, type Spell, timedRule, UNKNOWN, type Unknown } from '../rule';
import { percentOf, type Share } from './figures';
import type { Mount } from './mounts';

interface About {
  host: string;
}

const LEVELS = { warning: 85, critical: 95, repeat: '1h' };
const SLACK = 0.03;

const measured = (share: Share | undefined): number | Unknown => (share ? percentOf(share) : UNKNOWN);
const percent = (share: Share | undefined): number => (share ? percentOf(share) : 0);
export const shown = (share: Share | undefined): string => `${Math.floor(percent(share))}%`;

export const hostDown = timedRule<About & { outage?: Spell & { problem: string } }>({
  name: 'host_down',
  about: "The host's exporter cannot be read. The other rules wait until it can.",
  defaults: { warning: '1m', critical: '5m', repeat: '30m' },
  spell: ({ outage }) => outage && { since: outage.since, partial: outage.partial },
  describe: ({ host, outage }) => ({
    lines: [`Host ${host} has been down`, `the last try ended with: ${outage?.problem}`],
  }),
  recovery: ({ host }) => `Host ${host} answers again`,
});

export const metricMissing = rule<About & { metric: string; rules: string[]; isConfirmed: boolean }>({
  name: 'metric_missing',
  about: 'Two scrapes in a row lack a metric that a rule needs. The other rules go on.',
  unit: 'none',
  defaults: { severity: 'error' },
  measure: ({ isConfirmed }) => isConfirmed || UNKNOWN,
  describe: ({ host, metric, rules }) => ({
    lines: [`Host ${host} does not export ${metric}`, `without it, ${rules.join(' and ')} cannot be judged`],
    values: { metric },
  }),
  recovery: ({ host, metric }) => `Host ${host} no longer lacks ${metric}`,
});

export const cpuHigh = rule<About & { cpu?: Share }>({
  name: 'cpu_high',
  about: 'The CPUs were not idle for this share of the time between two scrapes.',
  unit: 'percent',
  slack: SLACK,
  defaults: { ...LEVELS, for: '5m' },
  measure: ({ cpu }) => measured(cpu),
  describe: ({ host, cpu }) => ({
    lines: [`The CPU of ${host} is ${shown(cpu)} busy`],
    values: { percent: percent(cpu) },
  }),
  recovery: ({ host }) => `The CPU of ${host} is calm again`,
});

export const memoryHigh = rule<About & { memory?: Share }>({
  name: 'memory_high',
  about: 'This share of the memory is not available. Caches that the kernel can free count as available.',
  unit: 'percent',
  slack: SLACK,
  defaults: { ...LEVELS, for: '2m' },
  measure: ({ memory }) => measured(memory),
  describe({ host, memory = { used: 0, of: 1 } }) {
    const available = memory.of - memory.used;
    return {
      lines: [
        `The memory of ${host} is ${shown(memory)} used`,
        `${formatBytes(available)} of ${formatBytes(memory.of)} is available`,
      ],
      values: { percent: percent(memory), available_bytes: available },
    };
  },
  recovery: ({ host }) => `Host ${host} has memory to spare again`,
});

export const spaceOf = ({ bytes }: Mount): Share | undefined =>
  bytes && { used: bytes.used, of: Math.max(1, bytes.used + bytes.available) };

/** `rate` is its growth, in bytes a millisecond. */
export type Disk = About & { mount: Mount; rate?: number };

export const diskFull = rule<Disk>({
  name: 'disk_full',
  about: 'This share of the space or of the inodes of a mount is used, as `df` counts it.',
  unit: 'percent',
  slack: SLACK,
  defaults: LEVELS,
  measure: ({ mount }) => (mount.bytes ? Math.max(percent(spaceOf(mount)), percent(mount.inodes)) : UNKNOWN),
  describe({ host, mount }) {
    const { path, inodes, bytes: { available = 0 } = {} } = mount;
    const [space, byInodes] = [spaceOf(mount), percent(inodes) > percent(spaceOf(mount))];
    const state = byInodes ? `has used ${shown(inodes)} of its inodes` : `is ${shown(space)} full`;
    return {
      lines: [`Disk ${path} on ${host} ${state}`, `${formatBytes(available)} is free`],
      values: {
        mount: path,
        percent: percent(byInodes ? inodes : space),
        inodes: byInodes,
        available_bytes: available,
      },
    };
  },
  recovery: ({ host, mount }) => `Disk ${mount.path} on ${host} has room again`,
});

const timeLeft = ({ mount, rate }: Disk): number => (rate ? (mount.bytes?.available ?? 0) / rate : Infinity);

export const diskFilling = rule<Disk>({
  name: 'disk_filling',
  about: 'At the rate at which it has steadily grown `within` the last while, a mount is full in this time.',
  unit: 'duration',
  lowerIsWorse: true,
  slack: 0.5,
  defaults: { warning: '24h', critical: '4h', within: '1h', repeat: '1h' },
  // A disk that is full stops growing, which is no recovery.
  measure: (reading) =>
    reading.rate === undefined || (reading.rate === 0 && percent(spaceOf(reading.mount)) >= 99.5)
      ? UNKNOWN
      : timeLeft(reading),
  describe(reading) {
    const { host, mount, rate = 0 } = reading;
    return {
      lines: [
        `Disk ${mount.path} on ${host} will be full in about ${formatDuration(timeLeft(reading))}`,
        `it grows by ${formatBytes(rate * HOUR)} an hour, and ${formatBytes(mount.bytes?.available ?? 0)} is free`,
      ],
      values: {
        mount: mount.path,
        seconds_to_full: Math.round(timeLeft(reading) / SECOND),
        bytes_per_hour: Math.round(rate * HOUR),
      },
    };
  },
  recovery: ({ host, mount }) => `Disk ${mount.path} on ${host} has stopped filling fast`,
});

export const fileDescriptorsHigh = rule<{ who: string; files?: Share }>({
  name: 'file_descriptors_high',
  about: 'The host, its exporter or its `process` has this share open of the files that it may open.',
  unit: 'percent',
  slack: SLACK,
  defaults: LEVELS,
  measure: ({ files }) => measured(files),
  describe: ({ who, files = { used: 0, of: 1 } }) => ({
    lines: [
      `${who} uses ${shown(files)} of its file descriptors`,
      `${formatNumber(files.used)} of ${formatNumber(files.of)} are open`,
    ],
    values: { percent: percent(files), open: files.used, limit: files.of },
  }),
  recovery: ({ who }) => `${who} has file descriptors to spare again`,
});

export const clockSkew = rule<About & { skew?: number }>({
  name: 'clock_skew',
  about: "The host's clock differs from nightduty's own by this much.",
  unit: 'duration',
  slack: 0.5,
  defaults: { warning: '1s', for: '2m' },
  measure: ({ skew }) => (skew === undefined ? UNKNOWN : Math.abs(skew)),
  describe({ host, skew = 0 }) {
    const size = Math.abs(skew);
    const amount = size < 10 * SECOND ? `${(size / SECOND).toFixed(1)} s` : formatDuration(size);
    return {
      lines: [`The clock of ${host} is ${amount} ${skew > 0 ? 'ahead of' : 'behind'} nightduty's`],
      values: { skew_seconds: skew / SECOND },
    };
  },
  recovery: ({ host }) => `The clock of ${host} agrees again`,
});

export const hostRebooted = eventRule('host_rebooted', 'warning', 'The host has booted since it was last seen.');

/** Those that cannot be judged while the host is down. */
export const SCRAPE_RULES = [metricMissing, cpuHigh, memoryHigh, diskFull, diskFilling, fileDescriptorsHigh, clockSkew];

export const DECLARATIONS = [hostDown, ...SCRAPE_RULES, hostRebooted, monitorFailing];

export const DEFAULTS = defaultsOf(DECLARATIONS);
