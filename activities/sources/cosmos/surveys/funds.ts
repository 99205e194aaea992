import { balanceLow, type Holding, shownAccount } from '../../funds';
import { NoAnswer } from '../../nodes/failover';
import { NodeError } from '../../nodes/node';
import { judge, type Judgement, together } from '../../rule';
import type { Survey } from '../../surveys';
import type { Chain } from '../chain';
import type { AccountOptions, CosmosOptions } from '../config';
import type { Modules } from '../modules';
import { readBalance, readCurrency, readUnclaimed } from '../modules/bank';
import type { Queries } from '../modules/queries';
import { readStakingParams } from '../modules/staking';
import type { Validator } from '../validator';
import { unclaimedRewards } from './rules';

const lacking = ({ pool }: Queries, why: string): NoAnswer =>
  new NoAnswer(pool.usable.slice(0, 1).map(({ name }) => ({ node: name, error: new NodeError('unreadable', why) })));

export async function readAccount(
  { queries }: Modules,
  account: AccountOptions,
  options: CosmosOptions,
): Promise<Holding> {
  const denom = account.denom ?? (await readStakingParams(queries))?.bondDenom;
  if (denom === undefined) throw lacking(queries, `the chain names no denom, so give ${account.name} one`);
  const currency = await readCurrency(
    queries,
    denom,
    account.decimals ?? (account.denom ? undefined : options.decimals),
  );
  const amount = await readBalance(queries, account.address, denom);
  if (amount === undefined) throw lacking(queries, 'it has no bank module');
  return { amount, currency };
}

/** The balances of named accounts, and what the validators have yet to claim. */
export class Funds implements Survey<Validator> {
  readonly what = 'balances';
  readonly turns = 20;
  /** By subject. One that could not be read is absent, and holds up no other. */
  private readonly holdings = new Map<string, Holding | undefined>();

  constructor(private readonly chain: Chain) {}

  async look(): Promise<void> {
    const { modules, options, validators } = this.chain;
    const reads = [
      ...options.accounts.map((one) => [one.name, () => readAccount(modules, one, options)] as const),
      ...validators
        .filter((one) => this.isWanted(one))
        .map((one) => [one.address, () => this.readRewards(one)] as const),
    ];
    let failure: NoAnswer | undefined;
    for (const [subject, read] of reads) {
      const holding = await read().catch((error: unknown) => {
        if (!(error instanceof NoAnswer)) throw error;
        failure = error;
      });
      this.holdings.set(subject, holding ?? undefined);
    }
    if (failure) throw failure;
  }

  judgeChain(_: boolean, now: number): Judgement {
    const { name: chain, options, watch } = this.chain;
    return together(
      options.accounts.map(({ name }) =>
        judge([balanceLow], name, { chain, name, holding: this.holdings.get(name) }, watch.rulesOf(name), now),
      ),
    );
  }

  judgeValidator(validator: Validator, _: boolean, now: number): Judgement {
    const { name: chain, watch } = this.chain;
    const { name, address } = validator;
    const rules = this.isWanted(validator) ? [unclaimedRewards] : [];
    return judge(rules, address, { chain, name, holding: this.holdings.get(address) }, watch.rulesOf(address), now);
  }

  shown(): object {
    return { accounts: this.chain.options.accounts.map((one) => shownAccount(one, this.holdings.get(one.name))) };
  }

  private isWanted({ address }: Validator): boolean {
    const settings = this.chain.watch.rulesOf(address)[unclaimedRewards.name];
    return settings?.enabled === true && (settings.warning ?? settings.critical) !== undefined;
  }

  private async readRewards({ memory: { operator } }: Validator): Promise<Holding | undefined> {
    const { modules, options } = this.chain;
    if (operator === undefined) return undefined;
    const denom = (await readStakingParams(modules.home))?.bondDenom;
    const amount = denom === undefined ? undefined : await readUnclaimed(modules.home, operator, denom);
    if (denom === undefined || amount === undefined) throw lacking(modules.home, 'it has no distribution module');
    return { amount, currency: await readCurrency(modules.home, denom, options.decimals) };
  }
}
