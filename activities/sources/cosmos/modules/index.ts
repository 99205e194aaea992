// Who the validators are and how they stand, on a sovereign chain and on a consumer alike.
import { MINUTE } from '../../../../config/duration';
import type { NodePool } from '../../nodes/pool';
import { bech32Of, parseAddress } from '../address';
import type { CosmosClient } from '../node-client';
import type { CosmosOptions } from '../config';
import { Cached } from '../../../cached';
import { Provider } from './provider';
import { type Answer, Queries, valueOf } from './queries';
import * as slashing from './slashing';
import * as staking from './staking';

type Pool = NodePool<CosmosClient>;
type Infos = Map<string, slashing.SigningInfo>;

/** Each method throws `NoAnswer` when no node can answer. */
export class Modules {
  readonly queries: Queries;
  readonly provider: Provider | undefined;
  /** Those of the chain on which the validators are staked. */
  readonly home: Queries;
  /** Nothing when the chain has no slashing module. */
  readonly params: Cached<slashing.SlashingParams | undefined>;
  /** Nothing when the chain has no staking module. */
  readonly validators = new Cached(MINUTE, async () => valueOf(await this.validatorsAt(0)));

  constructor({ every, provider }: Pick<CosmosOptions, 'every' | 'provider'>, pool: Pool, providerPool?: Pool) {
    this.queries = new Queries(pool);
    this.provider =
      providerPool && new Provider(new Queries(providerPool), this.queries, provider?.consumer_id, 5 * every);
    this.home = this.provider?.queries ?? this.queries;
    this.params = new Cached(5 * every, () => slashing.readSlashingParams(this.queries));
  }

  async validator(operator: string, height: number): Promise<Answer<staking.StakingInfo>> {
    if (this.provider === undefined) return staking.readValidator(this.queries, operator, height);
    const answer = await staking.readValidator(this.home, operator, 0);
    if (typeof answer === 'string') return answer;
    // The provider's heights mean nothing here.
    const [value = answer.value] = await this.provider.onConsumer([answer.value]);
    return { value, height };
  }

  async validatorsAt(height: number): Promise<Answer<staking.StakingInfo[]>> {
    if (this.provider === undefined) return staking.readValidators(this.queries, height);
    const answer = await staking.readValidators(this.home, 0);
    return typeof answer === 'string' ? answer : { value: await this.provider.onConsumer(answer.value), height };
  }

  /** A consumer counts the misses, and its provider jails for them. */
  async signingInfo(consensus: string, height: number, providerKey?: string): Promise<Answer<slashing.SigningInfo>> {
    const answer = await slashing.readSigningInfo(this.queries, consensus, height);
    const prefix = providerKey && (await this.provider?.prefix.get());
    if (typeof answer === 'string' || !providerKey || !prefix) return answer;
    const atHome = valueOf(await slashing.readSigningInfo(this.home, bech32Of(prefix, providerKey), 0));
    return { ...answer, value: withSentence(answer.value, atHome) };
  }

  /** By consensus address in hex. Nothing when the chain will not list them. */
  async signingInfos(height: number, validators: staking.StakingInfo[]): Promise<Infos | undefined> {
    const infos = byKey(await slashing.readSigningInfos(this.queries, height));
    const atHome = infos && this.provider && byKey(await slashing.readSigningInfos(this.home, 0));
    for (const { consensus = '', providerKey = '' } of atHome ? validators : []) {
      const own = infos?.get(consensus);
      if (own) infos?.set(consensus, withSentence(own, atHome?.get(providerKey)));
    }
    return infos;
  }

  consensusPrefix(): Promise<string | undefined> {
    return slashing.readConsensusPrefix(this.queries);
  }
}

function withSentence(info: slashing.SigningInfo, atHome: slashing.SigningInfo | undefined): slashing.SigningInfo {
  return atHome ? { ...info, tombstoned: atHome.tombstoned, jailedUntil: atHome.jailedUntil } : info;
}

function byKey(answer: Answer<slashing.SigningInfo[]>): Infos | undefined {
  const entries = valueOf(answer)?.map((one) => [parseAddress(one.address)?.hex ?? '', one] as const);
  return entries && new Map(entries);
}
