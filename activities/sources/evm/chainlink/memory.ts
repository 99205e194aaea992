// What is kept of a Chainlink node between scrapes and between starts, and what a new scrape adds to it.
import { HOUR } from '../../../../config/duration';
import { type Motion, moved } from '../../motion';
import type { Address } from '../address';
import type { Figures } from './figures';

/** A chain that has vanished from the metrics counts as missing for this long, and then as removed. */
const ABSENCE = HOUR;
/** A smaller rise of a balance is no top-up, but a node that reads from a backend a block behind. */
const LEAST_TOP_UP = 0.01;
const MOST_FAILURES = 2000;

export interface ChainMemory {
  seenAt: number;
  head?: Motion;
  headers?: Motion;
  overflows: number;
  balances: [account: string, coins: number][];
}

/** It is stored as JSON, so a released field keeps its meaning. */
export interface ChainlinkMemory {
  /** The last scrape: which port gave it, when, and when the process behind that port had started. */
  last?: { port: string; at: number; startedAt?: number };
  chains: [id: string, memory: ChainMemory][];
  jobErrors: [job: string, total: number][];
  /** The scrapes that showed new failed runs, with the job that had most. */
  failures: { at: number; runs: number; job: string }[];
  /** Its accounts on the chain that it is listed under. */
  accounts: Address[];
}

export interface Changes {
  overflows: { chainId: string; bumps: number }[];
  topUps: { chainId: string; account: string; from: number; to: number }[];
}

export const blankMemory = (): ChainlinkMemory => ({ chains: [], jobErrors: [], failures: [], accounts: [] });

/** `within` is how long failed runs count for. */
export function takeIn(memory: ChainlinkMemory, figures: Figures, port: string, within: number, now: number): Changes {
  const { last } = memory;
  // The start time is worked out from the time of boot, which shifts by a second now and then.
  const hasRestarted = Math.abs((figures.startedAt ?? NaN) - (last?.startedAt ?? NaN)) > 2;
  /** A fall is a reset, and another instance has counters of its own. After a restart, all that is counted is new. */
  const rise = (before: number, total: number): number =>
    last?.port === port ? Math.max(0, total - (hasRestarted ? 0 : before)) : 0;

  const changes: Changes = { overflows: [], topUps: [] };
  const known = new Map(memory.chains);
  const chains = new Map(memory.chains.filter(([, { seenAt }]) => now - seenAt < ABSENCE));
  for (const [chainId, { head, headers, overflows, balances }] of figures.chains) {
    const before = known.get(chainId);
    const bumps = rise(before?.overflows ?? 0, overflows);
    if (bumps > 0) changes.overflows.push({ chainId, bumps });
    for (const [account, from] of before?.balances ?? []) {
      const to = balances.get(account) ?? 0;
      if (to > from * (1 + LEAST_TOP_UP)) changes.topUps.push({ chainId, account, from, to });
    }
    chains.set(chainId, {
      seenAt: now,
      head: head === undefined ? undefined : moved(before?.head, head, now),
      headers:
        headers === undefined ? undefined : moved(last?.port === port ? before?.headers : undefined, headers, now),
      overflows,
      balances: balances.size > 0 ? [...balances] : (before?.balances ?? []),
    });
  }
  for (const [id, chain] of chains)
    if (!figures.chains.has(id) && (hasRestarted || last?.port !== port)) chain.overflows = 0;

  const totals = new Map(memory.jobErrors);
  const rises = [...figures.jobErrors].map(([job, total]) => ({ job, runs: rise(totals.get(job) ?? 0, total) }));
  const [worst] = rises.sort((a, b) => b.runs - a.runs);
  // After a longer gap there is no telling when they failed.
  if (worst && worst.runs > 0 && now - (last?.at ?? 0) <= within)
    memory.failures.push({ at: now, job: worst.job, runs: rises.reduce((sum, { runs }) => sum + runs, 0) });

  memory.failures = memory.failures.filter(({ at }) => now - at < within).slice(-MOST_FAILURES);
  [memory.chains, memory.jobErrors] = [[...chains], [...figures.jobErrors]];
  memory.last = { port, at: now, startedAt: figures.startedAt };
  return changes;
}
