import type { Config } from '../../config/config';
import type { ProbeConfig, ProbeKind } from '../../config/probes';
import type { Origin } from '../../workflows/contract/findings';
import type { Observation } from './chain-type';
import type { Declaration } from './rule';

/** One type of probe. Its name in the registry is also the type of its workflow. */
export interface ProbeType<Options = unknown> extends ProbeKind {
  declarations: Declaration[];
  /** Tries it once. */
  observe(options: Options): Promise<Omit<Observation, 'subject'>>;
  /** What is allowed, but cannot work well, among all probes of this type. */
  warnings?(all: Options[]): string[];
}

/** What every probe's reading holds, so that it can be shown without knowing its type. */
export interface ProbeReading {
  summary: string;
  /** Why it could not be read the last time. */
  problem: string | null;
}

/** A probe reads no chain, so it knows the chain's id only where the config gives one. */
export function originOf({ chain }: ProbeConfig, { chains }: Config): Origin {
  return { chainId: (chains[chain]?.options as { chain_id?: string } | undefined)?.chain_id };
}
