import { formatDuration, SECOND } from '../../../config/duration';
import type { RuleSet } from '../../../config/rule-settings';
import type { SourceEvent } from '../../../workflows/contract/findings';
import { Hysteresis, type Reached } from '../hysteresis';
import type { ProbeReading } from '../probe-type';
import { eventOf, type Judgement, type Spell, together } from '../rule';
import type { HostOptions } from './config';
import { type Boot, cpuBetween, hasRebooted, uptimeOf } from './figures';
import { grown, type Growth, rateOf, spanOf } from './growth';
import type { Mount } from './mounts';
import { type HostReading, overviewOf, readingOf, type Scrapes } from './reading';
import * as rules from './rules';

/** For this long, a host that is down is tried sooner than usual, so that a short outage pages nobody. */
const HURRIED = 300 * SECOND;

/** What is kept between starts. */
export interface HostState {
  reached: Reached[];
  growth: [mount: string, growth: Growth][];
  boot?: Boot;
}

export interface HostAccount extends Judgement {
  reading: ProbeReading;
  event?: SourceEvent;
  /** Another scrape soon would settle something. */
  isUnsettled: boolean;
}

/** Turns one host's scrapes into findings. */
export class Host {
  /** Of the scrape before, if that succeeded. */
  private last: HostReading | undefined;
  private outage: (Spell & { problem: string }) | undefined;

  constructor(
    private readonly host: string,
    private readonly options: HostOptions,
    private readonly settings: RuleSet,
    readonly state: HostState = { reached: [], growth: [] },
  ) {}

  take(scrapes: Scrapes): HostAccount {
    const { sentAt, receivedAt: now, problem = '' } = scrapes.host;
    const judge = new Hysteresis(this.host, this.settings, this.state.reached, now);
    const reading = readingOf(scrapes, this.options);
    const account = reading ? this.judgeUp(judge, reading, now) : this.judgeDown(judge, problem, sentAt);
    [this.state.reached, this.last] = [judge.reached, reading];
    return account;
  }

  private judgeDown(judge: Hysteresis, problem: string, askedAt: number): HostAccount {
    this.outage = { since: askedAt, partial: this.last === undefined, ...this.outage, problem };
    return {
      ...together([
        judge.judge([rules.hostDown], { host: this.host, outage: this.outage }),
        ...rules.SCRAPE_RULES.map((rule) => judge.pass(rule)),
      ]),
      reading: { summary: `down (${problem})`, problem },
      isUnsettled: askedAt - this.outage.since < HURRIED,
    };
  }

  private judgeUp(judge: Hysteresis, reading: HostReading, now: number): HostAccount {
    const { host, last, state } = this;
    const { boot, memory, skew } = reading;
    const isReboot = boot !== undefined && state.boot !== undefined && hasRebooted(state.boot, boot);
    const cpu = isReboot ? undefined : cpuBetween(last?.cpuTimes, reading.cpuTimes);
    [this.outage, state.boot] = [undefined, boot ?? state.boot];

    const missing = [...reading.missing]
      .map(([metric, needing]) => ({
        host,
        metric,
        rules: needing.filter((name) => this.settings[name]?.enabled),
        isConfirmed: last?.missing.has(metric) ?? false,
      }))
      .filter((one) => one.rules.length > 0);
    return {
      ...together([
        judge.judge([rules.cpuHigh], { host, cpu }),
        judge.judge([rules.memoryHigh], { host, memory }),
        judge.judge([rules.clockSkew], { host, skew }),
        ...this.judgeFiles(judge, reading),
        ...this.judgeDisks(judge, reading, now),
        ...missing.map((one) => judge.judge([rules.metricMissing], one, one.metric)),
      ]),
      reading: overviewOf(reading, cpu),
      event: isReboot ? this.rebootEvent(boot, now) : undefined,
      isUnsettled: last === undefined || isReboot || missing.some(({ isConfirmed }) => !isConfirmed),
    };
  }

  private judgeFiles(judge: Hysteresis, { files }: HostReading): Judgement[] {
    return Object.entries(files).map(([holder, share]) => {
      const who = holder === 'host' ? `Host ${this.host}` : `The ${holder} on ${this.host}`;
      return judge.judge([rules.fileDescriptorsHigh], { who, files: share }, holder);
    });
  }

  private judgeDisks(judge: Hysteresis, { mounts, missing }: HostReading, now: number): Judgement[] {
    const disks = [rules.diskFull, rules.diskFilling];
    if (mounts.length === 0) return disks.map((rule) => judge.pass(rule));
    const growths = this.growthOf(mounts, now);
    // While a mount is missing that should be there, one that is not listed has not recovered.
    const isAnyMissing = [...missing.values()].some((needing) => needing.includes(rules.diskFull.name));
    const unlisted = judge.itemsOf(disks).filter((path) => isAnyMissing && !mounts.some((one) => one.path === path));
    return [...mounts, ...unlisted.map((path): Mount => ({ path }))].map((mount) => {
      const growth = mount.bytes && growths.get(mount.path);
      const rate = growth && rateOf(growth, judge.lastOf(rules.diskFilling, mount.path) !== undefined);
      return judge.judge(disks, { host: this.host, mount, rate }, mount.path);
    });
  }

  private growthOf(mounts: Mount[], now: number): Map<string, Growth> {
    const settings = this.settings[rules.diskFilling.name];
    const [span, before] = [settings?.enabled ? spanOf(settings) : 0, new Map(this.state.growth)];
    this.state.growth = (span > 0 ? mounts : []).map(({ path, bytes }) => {
      const growth = before.get(path) ?? { peaks: [], marks: [] };
      return [path, bytes ? grown(growth, bytes.used, span, now) : growth];
    });
    return new Map(this.state.growth);
  }

  private rebootEvent(boot: Boot, now: number): SourceEvent | undefined {
    const uptime = uptimeOf(boot);
    const lines = [`Host ${this.host} has rebooted`, `it has been up for ${formatDuration(uptime * SECOND)}`];
    const when = { at: Math.max(0, now - Math.round(uptime * SECOND)), span: [boot.at, boot.at] as [number, number] };
    const values = { uptime_seconds: Math.round(uptime) };
    return eventOf({ rule: rules.hostRebooted, lines, values, ...when }, this.host, this.settings);
  }
}
