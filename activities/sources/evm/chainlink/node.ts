// Watches one logical Chainlink node, on every chain that its metrics speak of.
import { count } from '../../../../config/text';
import { pause } from '../../../waiting';
import { formatAmount } from '../../amounts';
import { balanceLow, type Holding } from '../../funds';
import { resumed } from '../../motion';
import { chainHalted } from '../../nodes/rules';
import { absentFrom, judge, type Judgement, notFollowing, ofItem, type Rule, together } from '../../rule';
import type { Address } from '../address';
import type { EvmChain } from '../chain';
import type { ChainlinkOptions } from '../config';
import { accountsOn, type Figures, NAMES, ONLY_CHAIN } from './figures';
import { Instances } from './instances';
import { blankMemory, type ChainlinkMemory, takeIn } from './memory';
import * as rules from './rules';

const NEEDS = [
  ['head', rules.headStuck],
  ['headers', rules.noNewHeaders],
  ['unconfirmedBlocks', rules.unconfirmedBlocks],
  ['unconfirmedTxs', rules.unconfirmedTxs],
  ['balances', balanceLow],
] as const;

export class ChainlinkNode {
  readonly name: string;
  readonly memory: ChainlinkMemory;
  isChecked = false;
  private readonly instances: Instances;
  /** Of the active instance, once `memory` has taken them in. */
  private figures: Figures | undefined;
  /** Since when its failed runs have been counted without a gap. */
  private countedSince = -Infinity;
  /** Its addresses, and what they came from. Every feed asks for them. */
  private known: { figures?: Figures; chainId?: string; addresses: Address[] } | undefined;

  constructor(
    private readonly chain: EvmChain,
    private readonly options: ChainlinkOptions,
  ) {
    this.name = options.name;
    this.memory = new Map(Object.entries(chain.memory.chainlink ?? {})).get(options.name) ?? blankMemory();
    this.instances = new Instances(options, chain.options.every);
  }

  /** Under which feeds may list it. */
  get addresses(): Address[] {
    const { options, memory, known } = this;
    // Not at the scrape, which may come before the chain's id is known.
    const [figures, chainId] = [this.instances.active?.figures, this.chain.id];
    if (known && known.figures === figures && known.chainId === chainId) return known.addresses;
    const named = figures ? accountsOn(figures, chainId) : [];
    if (named.length > 0 || options.metrics.length === 0) memory.accounts = named;
    this.known = { figures, chainId, addresses: [...options.addresses, ...memory.accounts] };
    return this.known.addresses;
  }

  async run(onChange: () => void): Promise<void> {
    const { watch, options } = this.chain;
    try {
      while (!watch.signal.aborted) {
        await this.instances.scrape(this.memory.last?.port, watch.signal);
        this.takeIn(Date.now());
        this.isChecked = true;
        onChange();
        await pause(options.every, watch.signal);
      }
    } finally {
      await this.instances.close();
    }
  }

  judge(now: number): Judgement {
    const { name, figures, memory, instances, within } = this;
    if (instances.all.length === 0) return together([]);
    const settings = this.chain.watch.rulesOf(name);
    const apply = <Reading>(some: Rule<Reading>[], reading: Reading, item?: string): Judgement =>
      ofItem(item, judge(some, name, reading, settings, now));
    const { ports } = instances.whole;
    const failures = figures && memory.failures.filter(({ at }) => now - at < within);
    const general = [
      apply([rules.chainlinkDown], { chain: this.chain.name, node: instances.whole }),
      ...(ports.length > 1 ? ports : []).map((port) => apply([rules.instanceDown], { name, port, ports }, port.kind)),
      apply([rules.jobRunsFailing], { name, failures, within, isPartial: now - this.countedSince < within }),
      apply([rules.metricMissing], { name, missing: figures && this.missingFrom(figures) }),
    ];
    const unknown = [...rules.WORK_RULES, balanceLow].map((rule) => ({ rule: rule.name, subject: name }));
    if (figures === undefined) return together([...general, { findings: [], unknown }]);

    const ofChains = memory.chains.flatMap(([id, { head, headers, balances }]) => {
      const [own, chain] = [figures.chains.get(id), this.titleOf(id)];
      const work = apply(rules.WORK_RULES, { name, chain, ...(own && { ...own, head, headers }) }, id || undefined);
      const foreign = [...absentFrom(work, rules.WORK_RULES), ...(this.isHome(id) ? [] : [chainHalted.name])];
      const funds = balances.map(([account]) => {
        const coins = own?.balances.get(account);
        const holding = coins === undefined ? undefined : this.holdingOf(id, coins);
        return apply([balanceLow], { chain, name: `${account} of ${name}`, holding }, `${id}/${account}`);
      });
      return [notFollowing(foreign, work), ...funds];
    });
    return together([...general, ...ofChains]);
  }

  /** As `/api/v1/status` serves it. */
  shown(): object {
    const { all, active, whole } = this.instances;
    return {
      name: this.name,
      addresses: [...new Set(this.addresses)],
      active: active?.name ?? null,
      problem: whole.outage?.error.message ?? null,
      instances: all.map(({ name, port }) => ({ name, problem: port.outage?.problem ?? null })),
      chains: [...(this.figures?.chains ?? [])].map(([id, { head, unconfirmedTxs, unconfirmedBlocks, balances }]) => ({
        chain_id: id || (this.chain.id ?? ''),
        height: head ?? null,
        unconfirmed_txs: unconfirmedTxs ?? null,
        unconfirmed_blocks: unconfirmedBlocks ?? null,
        accounts: [...balances].map(([address, coins]) => ({ address, coins, balance: this.format(id, coins) })),
      })),
    };
  }

  private get within(): number {
    return this.chain.watch.rulesOf(this.name)[rules.jobRunsFailing.name]?.within ?? 0;
  }

  private takeIn(now: number): void {
    const { chain, name, memory, options, within } = this;
    const { last } = memory;
    const { active } = this.instances;
    const wasBlind = this.figures === undefined;
    const isWanted = ([id]: [string, unknown]): boolean =>
      id === ONLY_CHAIN || (options.chain_ids?.includes(id) ?? true);
    this.figures = active?.figures && {
      ...active.figures,
      chains: new Map([...active.figures.chains].filter(isWanted)),
    };
    if (!active?.figures || this.figures === undefined) return;

    memory.chains = memory.chains.filter(isWanted);
    for (const [, one] of wasBlind ? memory.chains : [])
      [one.head, one.headers] = [resumed(one.head, now), resumed(one.headers, now)];
    if (last && now - last.at > within) this.countedSince = now;
    const { overflows, topUps } = takeIn(memory, this.figures, active.name, within, now);

    // After a crash the same change is found again, in a span that overlaps this one.
    const when = { at: now, span: [(last?.at ?? 0) + 1, now] satisfies [number, number] };
    if (last && last.port !== active.name && options.metrics.some((port) => port.name === last.port)) {
      const lines = [`${name} now works through its instance ${active.name}`, `until now it was ${last.port}`];
      chain.tell({ rule: rules.activeChanged, ...when, lines, values: { from: last.port, to: active.name } }, name);
    }
    for (const { chainId, bumps } of overflows) {
      const lines = [
        `${count(bumps, 'gas bump')} of ${name} on ${this.titleOf(chainId)} went over its gas price limit`,
        'a transaction may stay stuck until the price falls or the limit is raised',
      ];
      chain.tell({ rule: rules.gasBumpOverLimit, ...when, item: chainId || undefined, lines, values: { bumps } }, name);
    }
    for (const { chainId, account, from, to } of topUps) {
      const lines = [
        `The account ${account} of ${name} on ${this.titleOf(chainId)} has been topped up`,
        `it went from ${this.format(chainId, from)} to ${this.format(chainId, to)}`,
      ];
      chain.tell({ rule: rules.toppedUp, ...when, item: `${chainId}/${account}`, lines, values: { from, to } }, name);
    }
  }

  /** The metrics that are absent for a chain on which the node should be at work. */
  private missingFrom({ chains }: Figures): string[] {
    const settings = this.chain.watch.rulesOf(this.name);
    const tracked = this.memory.chains.filter(([id, { head }]) => head && id !== ONLY_CHAIN).map(([id]) => id);
    const expected = this.options.chain_ids ?? [this.chain.id ?? [], tracked].flat();
    return (expected.length > 0 ? [...new Set(expected)] : [ONLY_CHAIN]).flatMap((id) => {
      const series = [chains.get(id), chains.get(ONLY_CHAIN)];
      const has = (figure: (typeof NEEDS)[number][0]): boolean =>
        series.some((one) => (figure === 'balances' ? one?.balances.size : one?.[figure] !== undefined));
      return NEEDS.filter(([figure, rule]) => settings[rule.name]?.enabled && !has(figure)).map(
        ([figure, rule]) => `${NAMES[figure][0]} on ${this.titleOf(id)}, for ${rule.name}`,
      );
    });
  }

  private isHome(chainId: string): boolean {
    return chainId === ONLY_CHAIN || chainId === this.chain.id;
  }

  private titleOf(chainId: string): string {
    return this.isHome(chainId) ? this.chain.name : `chain ${chainId}`;
  }

  /** Metrics give whole coins as a float, of which nine places are kept. */
  private holdingOf(chainId: string, coins: number): Holding {
    return { amount: BigInt(Math.round(coins * 1e9)) * 10n ** 9n, currency: this.chain.coin(chainId || undefined) };
  }

  private format(chainId: string, coins: number): string {
    const { amount, currency } = this.holdingOf(chainId, coins);
    return formatAmount(amount, currency);
  }
}
