// What one scrape of a Chainlink node says, under today's names of its metrics and under older ones.
import type { Metrics, Sample } from '../../prometheus/parse';
import { type Address, readAddress } from '../address';

/** Each figure's names, the present one first. Only one of them is read, since a node may export two for one thing. */
export const NAMES = {
  head: ['head_tracker_current_head'],
  headers: ['head_tracker_heads_received', 'head_tracker_heads_received_total'],
  unconfirmedTxs: ['unconfirmed_transactions'],
  unconfirmedBlocks: ['max_unconfirmed_blocks'],
  overflows: ['tx_manager_gas_bump_exceeds_limit', 'tx_manager_gas_bump_exceeds_limit_total'],
  balances: ['node_balance', 'eth_balance'],
  jobErrors: ['pipeline_run_errors', 'pipeline_run_errors_total', 'run_status_update_total', 'run_status_update'],
  startedAt: ['process_start_time_seconds'],
} as const;

export const WANTED = new Set<string>(Object.values(NAMES).flat());

/** The chain of a series that names none: an old node works on one chain only. */
export const ONLY_CHAIN = '';

const MOST = { chains: 100, accounts: 100, jobs: 5000 };

export interface ChainFigures {
  head?: number;
  headers?: number;
  unconfirmedTxs?: number;
  unconfirmedBlocks?: number;
  /** Gas bumps that went over the limit. The counter does not exist before the first. */
  overflows: number;
  /** In whole coins, by account. */
  balances: Map<string, number>;
}

export interface Figures {
  startedAt?: number;
  /** By the chain's id. */
  chains: Map<string, ChainFigures>;
  /** By job. */
  jobErrors: Map<string, number>;
}

/** Labels go into alerts, and become keys. */
const plain = (label: string): string =>
  label
    .replace(/[^\p{L}\p{N} ./:#-]/gu, ' ')
    .slice(0, 64)
    .trim();

function chainOf({ labels }: Sample): string {
  return plain(Object.entries(labels).find(([name]) => /^(evm)?chain_?id$/i.test(name))?.[1] ?? ONLY_CHAIN);
}

export function figuresOf(metrics: Metrics): Figures {
  const usable = (name: string): Sample[] => metrics.all(name).filter(({ value }) => value >= 0 && value < 1e20);
  const seriesOf = (figure: keyof typeof NAMES): Sample[] =>
    NAMES[figure].map(usable).find((all) => all.length > 0) ?? [];
  const chains = new Map<string, ChainFigures>();
  const ofChain = (sample: Sample): ChainFigures => {
    const figures = chains.get(chainOf(sample)) ?? { overflows: 0, balances: new Map() };
    if (chains.size < MOST.chains) chains.set(chainOf(sample), figures);
    return figures;
  };

  for (const figure of ['head', 'headers', 'unconfirmedTxs', 'unconfirmedBlocks', 'overflows'] as const) {
    for (const sample of seriesOf(figure))
      ofChain(sample)[figure] = Math.max(ofChain(sample)[figure] ?? 0, sample.value);
  }
  // One node may use the new name for one chain, and the old one for another.
  for (const sample of NAMES.balances.flatMap(usable)) {
    const [{ balances }, written] = [ofChain(sample), sample.labels.account ?? ''];
    const account = readAddress(written) ?? plain(written);
    if (!balances.has(account) && balances.size < MOST.accounts) balances.set(account, sample.value);
  }
  const jobErrors = new Map<string, number>();
  for (const { labels, value } of seriesOf('jobErrors').filter(
    ({ labels }) => (labels.status ?? 'errored') === 'errored',
  )) {
    const job = plain(labels.job_name || (labels.job_id ?? labels.job_spec_id ?? ''));
    if (jobErrors.size < MOST.jobs || jobErrors.has(job)) jobErrors.set(job, (jobErrors.get(job) ?? 0) + value);
  }
  return { startedAt: seriesOf('startedAt')[0]?.value, chains, jobErrors };
}

/** The node's own accounts on one chain. */
export function accountsOn({ chains }: Figures, chainId: string | undefined): Address[] {
  const accounts = [ONLY_CHAIN, chainId ?? ONLY_CHAIN].flatMap((id) => [...(chains.get(id)?.balances.keys() ?? [])]);
  return [...new Set(accounts.flatMap((account) => readAddress(account) ?? []))];
}
