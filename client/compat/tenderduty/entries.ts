// tenderduty has one entry for each validator, with the figures of its chain and its nodes.
import type { Labels } from '../../../config/compat';
import type { ValidatorOverview } from '../../overview';
import type { WebDependencies } from '../../web/routes';
import type { Incident } from '../../web/schemas';
import { type CompatChain, labelOf, readChains } from '../chains';
import { type Counts, Tally } from './tally';

/** Those that stand for one of tenderduty's alerts. No other is shown, since anyone may look. */
export const SHOWN_RULES = [
  'missed_in_a_row',
  'missed_in_window',
  'jailed',
  'tombstoned',
  'inactive',
  'chain_halted',
  'no_usable_node',
  'node_down',
  'node_syncing',
  'wrong_chain',
  'empty_proposals',
  'not_voted',
];

export interface Entry {
  labels: { name: string; chain_id: string; moniker: string };
  chain: CompatChain;
  validator: ValidatorOverview;
  /** The slashing window. */
  window: number | undefined;
  counts: Counts;
  /** By the name of each node that is down. */
  downSince: Map<string, number>;
  alerts: Incident[];
}

export class Entries {
  private tallies = new Map<string, Tally>();
  private outages = new Map<string, Map<string, number>>();
  /** A validator outside the set is shown without one. */
  private readonly windows = new Map<string, number>();
  private latest: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly dependencies: WebDependencies,
    private readonly labels: Labels,
  ) {}

  /** One at a time, since each reading moves the counts on. */
  read(): Promise<Entry[]> {
    const reading = this.latest.then(() => this.readNow());
    this.latest = reading.catch(() => {});
    return reading;
  }

  private async readNow(): Promise<Entry[]> {
    const { store, health } = this.dependencies;
    const chains = await readChains(this.dependencies, this.labels);
    this.outages = new Map(chains.map((chain) => [chain.name, this.outagesOf(chain)]));
    const [entries, tallies] = [[] as Entry[], new Map<string, Tally>()];
    for (const chain of chains) {
      const window = chain.validators.find((one) => one.window)?.window;
      if (window) this.windows.set(chain.name, window);
      for (const [place, validator] of chain.validators.entries()) {
        const target = `${chain.name}/${validator.address}`;
        const tally = this.tallies.get(target) ?? new Tally(store, health.startedAt);
        tallies.set(target, tally);
        const others = chain.validators.filter((one) => one !== validator).map(({ address }) => address);
        entries.push({
          labels: {
            name: labelOf(this.labels, target) ?? (place === 0 ? chain.label : target),
            chain_id: chain.options.chain_id ?? chain.chain_id ?? '',
            moniker: monikerOf(validator),
          },
          chain,
          validator,
          window: this.windows.get(chain.name),
          counts: await tally.count(chain, validator),
          downSince: this.outages.get(chain.name) ?? new Map<string, number>(),
          alerts: chain.incidents.filter(
            ({ rule, subject }) => SHOWN_RULES.includes(rule) && !others.includes(subject),
          ),
        });
      }
    }
    this.tallies = tallies;
    return entries;
  }

  /** An outage dates from the check that first showed it here, or from its incident if that is older. */
  private outagesOf({ name: chain, nodes, incidents, checked_at }: CompatChain): Map<string, number> {
    const down = nodes.filter(({ isDown }) => isDown);
    return new Map(
      down.map(({ name }) => {
        const seen = this.outages.get(chain)?.get(name) ?? Date.parse(checked_at ?? '');
        const told = incidents.filter(({ subject, rule }) => subject === name && SHOWN_RULES.includes(rule));
        return [name, Math.min(seen, ...told.map(({ started_at }) => Date.parse(started_at)))];
      }),
    );
  }
}

/** tenderduty never looked up the moniker behind a consensus address. */
function monikerOf({ address, moniker, consensus_address }: ValidatorOverview): string {
  return address.includes('valcons') ? address : (moniker ?? (consensus_address ? address : 'not connected'));
}
