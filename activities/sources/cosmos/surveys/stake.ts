import { DAY } from '../../../../config/duration';
import { severityOf } from '../../../../config/rule-settings';
import { type Currency, formatAmount, percentage } from '../../amounts';
import { judge, type Judgement } from '../../rule';
import type { Survey } from '../../surveys';
import type { Chain } from '../chain';
import { readCurrency, readDaemon } from '../modules/bank';
import { valueOf } from '../modules/queries';
import { percentOf } from '../modules/slashing';
import { readStakingParams, type StakingInfo } from '../modules/staking';
import type { Validator } from '../validator';
import { commissionChanged, type Margin, nearCutoff, stakeChanged } from './rules';

const UNNAMED: Currency = { denom: '', decimals: 0, symbol: 'of the smallest unit' };

/** Who competes for the seats. A validator's own stake comes with its standing, which is read far more often. */
export class Stakes implements Survey<Validator> {
  readonly what = 'stakes';
  readonly turns = 100;
  /** Largest first. Null when there is no cutoff. */
  private race: { seats: number; most: number; seatedAt: number; runners: StakingInfo[] } | null = null;

  constructor(private readonly chain: Chain) {}

  async look(): Promise<void> {
    const { chain } = this;
    const { modules, options, memory, validators, watch, tip, reader } = chain;
    const params = await readStakingParams(modules.home);
    if (params) chain.currency ??= await readCurrency(modules.home, params.bondDenom, options.decimals);
    if (validators.length > 0) memory.daemon ??= await readDaemon(modules.home);

    const isWanted = validators.some(({ address }) => watch.rulesOf(address)[nearCutoff.name]?.enabled);
    const all = params && isWanted && !modules.provider ? valueOf(await modules.validatorsAt(0)) : undefined;
    const runners = all?.filter(({ jailed }) => !jailed).sort((a, b) => Number(b.tokens - a.tokens)) ?? [];
    // The Cosmos Hub bonds more validators than it seats.
    const isFull = params && runners.filter(({ bonded }) => bonded).length >= params.maxValidators;
    // A validator that has just been bonded has its seat two blocks later.
    const [seats, seatedAt] = [tip?.commit.slots.length ?? Infinity, reader.pool.bestHeight + 2];
    this.race = isFull ? { seats, most: params.maxValidators, seatedAt, runners } : null;
  }

  judgeValidator(validator: Validator, isFresh: boolean, now: number): Judgement {
    const { name: chain, watch } = this.chain;
    const reading = { chain, name: validator.name, margin: isFresh ? this.marginOf(validator) : undefined };
    return judge([nearCutoff], validator.address, reading, watch.rulesOf(validator.address), now);
  }

  /** While it is outside the set, an alert that it was close stays as it is. */
  private marginOf({ standing, failure, record }: Validator): Margin | null | undefined {
    const own = standing?.staking;
    if (this.race === null) return null;
    if (!own?.bonded || failure !== null || record.at(this.chain.memory.cursor) === 'inactive') return undefined;
    const { cursor } = this.chain.memory;
    this.race.seats = Math.min(this.race.most, Math.max(this.race.seats, this.chain.tip?.commit.slots.length ?? 0));
    if (this.race.seats < this.race.most && cursor < this.race.seatedAt) return undefined;
    const others = this.race.runners.filter(({ operator }) => operator !== own.operator);
    const rival = others[this.race.seats - 1];
    if (rival === undefined) return null;
    const lead = own.tokens > rival.tokens ? own.tokens - rival.tokens : 0n;
    return {
      percent: percentage(lead, own.tokens),
      rank: others.filter(({ tokens }) => tokens > own.tokens).length + 1,
      seats: this.race.seats,
      lead: formatAmount(lead, this.chain.currency ?? UNNAMED),
    };
  }
}

/** Compares a standing that has just been read with what is remembered. */
export function tellStakeChanges(chain: Chain, validator: Validator): void {
  const { memory, standing, name, address } = validator;
  if (standing?.staking === undefined) return;
  const { tokens, commission } = standing.staking;
  const when = { at: Date.now(), span: [standing.height, standing.height] as [number, number] };

  const rate = BigInt(memory.commission ?? commission);
  memory.commission = String(commission);
  if (rate !== commission) {
    const [from, to] = [percentOf(rate), percentOf(commission)];
    const lines = [`The commission of ${name} on ${chain.name} has changed from ${from}% to ${to}%`];
    chain.tell({ rule: commissionChanged, ...when, lines, values: { from_percent: from, to_percent: to } }, validator);
  }

  const before = BigInt(memory.stake?.tokens ?? tokens);
  const measure = before === 0n && tokens > 0n ? 100 : Math.abs(percentage(tokens - before, before));
  const settings = chain.watch.rulesOf(address)[stakeChanged.name];
  const isNews = settings !== undefined && severityOf(settings, measure) !== undefined;
  if (isNews || when.at - (memory.stake?.at ?? 0) >= DAY) memory.stake = { tokens: String(tokens), at: when.at };
  if (!isNews) return;
  const [was, is] = [before, tokens].map((amount) => formatAmount(amount, chain.currency ?? UNNAMED));
  const lines = [
    `The stake of ${name} on ${chain.name} has ${tokens > before ? 'risen' : 'fallen'} by ${measure}%`,
    `it was ${was}, and is ${is}`,
  ];
  const values = { from: String(before), to: String(tokens), percent: tokens > before ? measure : -measure };
  chain.tell({ rule: stakeChanged, ...when, measure, lines, values }, validator);
}
