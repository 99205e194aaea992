import { inParallel } from '../../waiting';
import { balanceLow, type Holding, shownAccount } from '../funds';
import { judge, type Judgement, together } from '../rule';
import type { Survey } from '../surveys';
import type { EvmChain } from './chain';

export class Balances implements Survey {
  readonly what = 'balances';
  readonly turns = 6;
  private readonly holdings = new Map<string, Holding>();

  constructor(private readonly chain: EvmChain) {}

  async look(): Promise<void> {
    const { chain } = this;
    await inParallel(chain.options.accounts, 4, async ({ name, address }) => {
      const amount = await chain.nodes.ask(0, (client) => client.balance(address));
      this.holdings.set(name, { amount, currency: chain.coin() });
    });
  }

  judgeChain(isFresh: boolean, now: number): Judgement {
    const { name: chain, options, watch } = this.chain;
    return together(
      options.accounts.map(({ name }) => {
        const holding = isFresh ? this.holdings.get(name) : undefined;
        return judge([balanceLow], name, { chain, name, holding }, watch.rulesOf(name), now);
      }),
    );
  }

  shown(): object {
    return { accounts: this.chain.options.accounts.map((one) => shownAccount(one, this.holdings.get(one.name))) };
  }
}
