import { createHash } from 'node:crypto';
import type { ChainConfig, ChannelConfig, ChecksConfig, Config } from '../config/config';
import { ConfigError } from '../config/document';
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

/** The worker's own copy of the config, from which activities resolve names into addresses and secrets. */
export class LiveConfig {
  private config: Config;
  /** A removed channel still delivers what it holds. */
  private readonly formerChannels = new Map<string, ChannelConfig>();
  private readonly listeners: (() => void)[] = [];

  /** `origin` names where `load` reads from, for messages. */
  constructor(
    readonly origin: string,
    private readonly load: () => Config,
  ) {
    this.config = load();
  }

  get current(): Config {
    return this.config;
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** Reads the config again without taking it into use. */
  read(): Config {
    return this.load();
  }

  /**
   * Takes the config with this fingerprint into use, or throws why not and leaves the present one.
   * Returns the keys whose change must wait for a restart.
   */
  adopt(fingerprint: string): string[] {
    const next = this.load();
    if (fingerprintOfConfig(next) !== fingerprint) {
      throw new ConfigError([
        `The running nightduty reads ${this.origin} with its own environment, and that gives another config than this one.`,
        'Apply that same file, and restart nightduty to change an environment variable.',
      ]);
    }
    for (const [name, channel] of Object.entries(this.config.channels)) this.formerChannels.set(name, channel);
    const fixed = Object.fromEntries(PROCESS_KEYS.map((key) => [key, this.config[key]]));
    this.config = { ...next, ...fixed };
    for (const listener of this.listeners) listener();
    return PROCESS_KEYS.filter((key) => fingerprintOf(next[key]) !== fingerprintOf(fixed[key]));
  }

  chain(name: string, fingerprint: string | undefined): ChainConfig | undefined {
    return this.find((config) => config.chains[name], fingerprint);
  }

  probe(id: string, fingerprint: string | undefined): ProbeConfig | undefined {
    return this.find((config) => config.probes.find((probe) => probeId(probe) === id), fingerprint);
  }

  checks(fingerprint: string | undefined): ChecksConfig | undefined {
    return this.find((config) => config.checks, fingerprint);
  }

  channel(name: string, fingerprint: string): ChannelConfig | undefined {
    return this.find((config) => config.channels[name], fingerprint) ?? this.formerChannels.get(name);
  }

  // Another worker may have taken a new config into use. If our file has it too, follow; if not, ours is better than none.
  private find<Part extends { options: unknown }>(
    pick: (config: Config) => Part | undefined,
    fingerprint?: string,
  ): Part | undefined {
    const matches = (part: Part | undefined): boolean =>
      part !== undefined && fingerprintOf(part.options) === fingerprint;
    if (matches(pick(this.config))) return pick(this.config);
    try {
      const fromFile = pick(this.load());
      if (matches(fromFile)) return fromFile;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
    }
    return pick(this.config);
  }
}
