// Finds out which chain a node is on, and who validates there.
import { parseAddress } from '../../activities/sources/cosmos/address';
import type { CosmosOptions } from '../../activities/sources/cosmos/config';
import { Modules } from '../../activities/sources/cosmos/modules';
import { Reader } from '../../activities/sources/cosmos/reader';
import { NoAnswer } from '../../activities/sources/nodes/failover';
import * as field from '../../config/fields';
import { GENERAL } from '../../config/names';
import { suggest } from '../../config/suggest';
import { oneLine } from '../../config/text';
import { UsageError } from '../cli/exit';
import { parsed } from './draft';

export const USUAL_NAME = 'cosmos';

export interface Candidate {
  address: string;
  /** Anyone can take any. */
  moniker: string;
  standing: 'active' | 'inactive' | 'jailed';
  /** Every form of its address, in hex. */
  forms: (string | undefined)[];
}

export interface FoundChain {
  chainId: string;
  height: number;
  /** The active ones first, and among those the largest. Absent when the node will not list them. */
  candidates?: Candidate[];
}

export async function findChain(nodes: string[], file: string): Promise<FoundChain> {
  const options = parsed({ chains: { [USUAL_NAME]: { nodes } } }, file).chains[USUAL_NAME]?.options as CosmosOptions;
  const { pool } = new Reader(options);
  await Promise.all(pool.nodes.map((node) => pool.probe(node)));
  const statuses = pool.nodes.map(({ name, status, outage }) => {
    if (status === undefined) throw new Error(`${name} cannot be read: ${outage?.error.message}.`);
    if (status.chainId !== pool.chainId) throw new Error(`${name} is on another chain than the other nodes.`);
    return status;
  });
  const staked = await new Modules(options, pool).validators.get().catch((error: unknown) => {
    if (!(error instanceof NoAnswer)) throw error;
  });
  const candidates = staked
    ?.toSorted((a, b) => Number(b.bonded) - Number(a.bonded) || Number(b.tokens - a.tokens))
    .map(({ operator, moniker, jailed, bonded, consensus }): Candidate => ({
      address: operator,
      moniker,
      standing: jailed ? 'jailed' : bonded ? 'active' : 'inactive',
      forms: [parseAddress(operator)?.hex, consensus],
    }));
  return { chainId: pool.chainId ?? '', height: Math.max(...statuses.map(({ height }) => height)), candidates };
}

/** Its id without the revision, which an upgrade may change. */
export function nameFor(chainId: string | undefined): string {
  const name = field.name().safeParse(chainId?.replace(/(_\d+)?-\d+$/, '')).data;
  return name === undefined || name === GENERAL ? USUAL_NAME : name;
}

/** An address is never taken for a moniker, since a stranger can make a moniker of one. */
export function candidateFor(written: string, { candidates }: FoundChain): { address: string; moniker?: string } {
  const hex = parseAddress(written)?.hex;
  if (hex !== undefined) {
    const found = candidates?.find(({ forms }) => forms.includes(hex));
    // The consensus address of an unusual key is not in the list.
    if (!found && candidates?.every(({ forms }) => forms.every(Boolean)))
      throw new UsageError(`The chain has no validator with the address ${written}.`);
    return { address: written, moniker: found?.moniker };
  }
  if (/^[a-z]+1[a-z\d]{30,}$/i.test(written))
    throw new UsageError(`${written} is not a valid address. Look for a typing error.`);
  if (candidates === undefined) throw new UsageError('The node lists no validators. Give an address.');

  const wanted = oneLine(written, 70);
  const [first, ...others] = candidates.filter(({ moniker }) => moniker.toLowerCase() === wanted.toLowerCase());
  const monikers = candidates.map(({ moniker }) => moniker);
  if (first === undefined) throw new UsageError(`No validator is called ${wanted}. ${suggest(wanted, monikers)}`);
  if (others.length === 0) return first;
  const listed = [first, ...others].slice(0, 10).map(({ address, standing }) => `  ${address} (${standing})`);
  throw new UsageError([`Several validators are called ${wanted}. Give the address of yours:`, ...listed].join('\n'));
}
