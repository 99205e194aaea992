import { createHash } from 'node:crypto';
import type { ChainConfig, ChannelConfig, Config } from '../config/config';
import { ConfigError } from '../config/document';
import { SECOND } from '../config/duration';
import type { ProbeConfig } from '../config/probes';
import { PROCESS_KEYS } from '../config/process-settings';
import { probeId } from '../workflows/contract/ids';

/** Stands for a part of the config in workflow history, which must hold no secret. */
export function fingerprintOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 12);
}

/** Covers what can change while running. The rest may differ between machines. */
export function fingerprintOfConfig(config: Config): string {
  return fingerprintOf({ ...config, ...Object.fromEntries(PROCESS_KEYS.map((key) => [key, undefined])) });
}

/** How long the workflows get to hear of a config that the worker has taken into use. */
const SPREADING = 30 * SECOND;

type Load = () => Config | Promise<Config>;

/** The worker's own copy of the config, from which activities resolve names into addresses and secrets. */
export class LiveConfig {
  /** Another worker has the config that is in force, and this one does not. */
  isOutranked = false;
  private config: Config;
  private changedAt = performance.now();
  /** A removed channel still delivers what it holds. */
  private readonly formerChannels = new Map<string, ChannelConfig>();
  private readonly listeners: (() => void)[] = [];

  /** `origin` names where the config is read from, for messages. `first` reads it now, and `again` from then on. */
  constructor(
    readonly origin: string,
    first: () => Config,
    private readonly again: Load = first,
  ) {
    this.config = first();
  }

  get current(): Config {
    return this.config;
  }

  /** Some workflows may still follow the config before it. */
  get isNew(): boolean {
    return performance.now() - this.changedAt < SPREADING;
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** Reads the config again without taking it into use. */
  async read(): Promise<Config> {
    return this.again();
  }

  /**
   * Takes the config with this fingerprint into use, or throws why not and leaves the present one.
   * Returns the keys whose change must wait for a restart.
   */
  async adopt(fingerprint: string): Promise<string[]> {
    const next = await this.read();
    if (fingerprintOfConfig(next) !== fingerprint) {
      throw new ConfigError([
        `The running nightduty reads ${this.origin} with its own environment, and that gives another config than this one.`,
        'Apply that same file, and restart nightduty to change an environment variable.',
      ]);
    }
    for (const [name, channel] of Object.entries(this.config.channels)) this.formerChannels.set(name, channel);
    const fixed = Object.fromEntries(PROCESS_KEYS.map((key) => [key, this.config[key]]));
    [this.config, this.changedAt] = [{ ...next, ...fixed }, performance.now()];
    for (const listener of this.listeners) listener();
    return PROCESS_KEYS.filter((key) => fingerprintOf(next[key]) !== fingerprintOf(fixed[key]));
  }

  chain(name: string): ChainConfig | undefined {
    return this.config.chains[name];
  }

  probe(id: string): ProbeConfig | undefined {
    return this.config.probes.find((probe) => probeId(probe) === id);
  }

  /** With an outdated address a message could go astray, so it is left to a worker that knows better, if there is one. */
  channel(name: string, fingerprint: string): ChannelConfig | undefined {
    const channel = this.config.channels[name] ?? this.formerChannels.get(name);
    return channel && this.isOutranked && fingerprintOf(channel.options) !== fingerprint ? undefined : channel;
  }
}
