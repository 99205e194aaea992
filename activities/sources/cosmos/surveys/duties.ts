import type { Survey } from '../../surveys';
import type { Chain } from '../chain';
import { leastBoundPower, type Provider } from '../modules/provider';
import type { Reader } from '../reader';

/** On a consumer chain: who has opted in, and who is small enough to be spared. */
export class Duties implements Survey {
  readonly what = 'provider';
  readonly turns = 10;

  constructor(
    private readonly chain: Chain,
    private readonly provider: Provider,
    private readonly reader: Reader,
  ) {}

  async look(): Promise<void> {
    const { chain, provider, reader } = this;
    // Reading a block is what shows up a node of the provider that is stuck.
    const { bestHeight } = reader.pool;
    await reader.commit(bestHeight - 1, 'tip');
    reader.pool.reached(bestHeight);

    const [optedIn, threshold] = await Promise.all([provider.optedIn.get(), provider.softOptOut.get()]);
    const members = threshold > 0 && chain.tip ? await chain.reader.setFor(chain.tip.commit, 'history') : [];
    const least = leastBoundPower(
      members.map(({ power }) => power),
      threshold,
    );
    for (const validator of chain.validators) {
      const key = validator.standing?.staking?.providerKey;
      validator.hasOptedIn = key === undefined ? undefined : optedIn?.has(key);
      validator.isExempt = members.some(
        ({ address, power }) => power < least && validator.memory.keys.includes(address),
      );
    }
  }
}
