// Interchain Security: a consumer chain's validators are staked, and jailed, on its provider.
import { z } from 'zod';
import { inParallel } from '../../../waiting';
import { NoAnswer } from '../../nodes/failover';
import { NodeError } from '../../nodes/node';
import { bech32Of } from '../address';
import { listOf } from '../replies';
import { Cached } from '../../../cached';
import * as field from './fields';
import { type Queries, valueOf } from './queries';
import { readConsensusPrefix, readOldParam } from './slashing';
import type { StakingInfo } from './staking';
import type { Question } from './ways';
import { fieldsOf, messageWith, stringOf } from './wire';

function question<T>(
  [side, method, route]: [side: 'provider' | 'consumer', method: string, route: string],
  request: Uint8Array,
  decode: (bytes: Uint8Array) => unknown,
  shape: z.ZodType<T>,
): Question<T> {
  const abci = { path: `/interchain_security.ccv.${side}.v1.Query/${method}`, request, decode };
  return { name: `${side} ${method}`, abci, rest: `/interchain_security/ccv/${side}/${route}`, shape };
}

const PHASE_LAUNCHED = 3;

const CONSUMER_CHAINS = question(
  ['provider', 'QueryConsumerChains', `consumer_chains/${PHASE_LAUNCHED}`],
  Uint8Array.of(1 << 3, PHASE_LAUNCHED),
  (bytes) => ({
    chains: fieldsOf(bytes, 1).map((one) => ({ chainId: stringOf(one, 1), consumerId: stringOf(one, 13) })),
  }),
  z.object({
    chains: listOf(
      z.object({
        chainId: z.string(),
        consumerId: z
          .string()
          .regex(/^\d{0,20}$/)
          .default(''),
      }),
    ),
  }),
);

const CONSUMER_PARAMS = question(
  ['consumer', 'QueryParams', 'params'],
  new Uint8Array(),
  (bytes) => {
    const [params] = fieldsOf(bytes, 1);
    return { params: { softOptOutThreshold: stringOf(params, 10), consumerId: stringOf(params, 14) } };
  },
  z.object({
    params: z.object({
      softOptOutThreshold: z.string().default(''),
      consumerId: z
        .string()
        .regex(/^\d{0,20}$/)
        .default(''),
    }),
  }),
);

/** From each validator's consensus address on the provider to that on the consumer. Both bear the provider's prefix. */
const pairsOf = (method: string, route: string, id: string): Question<Map<string, string>> =>
  question(
    ['provider', method, route],
    messageWith(id),
    (bytes) => ({
      pairValConAddr: fieldsOf(bytes, 1).map((one) => ({
        providerAddress: stringOf(one, 1),
        consumerAddress: stringOf(one, 2),
      })),
    }),
    z
      .object({ pairValConAddr: z.array(z.object({ providerAddress: field.address, consumerAddress: field.address })) })
      .transform((reply) => new Map(reply.pairValConAddr.map((one) => [one.providerAddress, one.consumerAddress]))),
  );

export class Provider {
  /** The provider's consensus addresses of those who have opted in. Nothing where everyone must validate. */
  readonly optedIn: Cached<Set<string> | undefined>;
  /** The share of the power, from the bottom, that need not sign. */
  readonly softOptOut: Cached<number>;
  readonly prefix: Cached<string | undefined>;
  /** Nothing before version 6, which names a consumer by its chain id. */
  private readonly consumerId: Cached<string | undefined>;
  private readonly pairs: Cached<Map<string, string> | undefined>;
  private readonly singles = new Map<string, Cached<string | undefined>>();

  constructor(
    readonly queries: Queries,
    private readonly consumer: Queries,
    configuredId: string | undefined,
    private readonly lifetime: number,
  ) {
    this.consumerId = new Cached(20 * lifetime, async () => configuredId ?? (await this.findConsumerId()));
    this.prefix = new Cached(Infinity, () => readConsensusPrefix(queries));
    this.pairs = new Cached(lifetime, () => this.fetchPairs());
    this.optedIn = new Cached(lifetime, () => this.fetchOptedIn());
    this.softOptOut = new Cached(lifetime, () => this.fetchSoftOptOut());
  }

  /** Each with the key that it uses on the consumer. */
  async onConsumer(validators: StakingInfo[]): Promise<StakingInfo[]> {
    const pairs = (await this.pairs.get()) ?? (await this.askOneByOne(validators));
    return validators.map((one) => {
      const assigned = pairs.get(one.consensus ?? '');
      return { ...one, providerKey: one.consensus, ...(assigned && { consensus: assigned, key: undefined }) };
    });
  }

  private get chainId(): string {
    return this.consumer.pool.chainId ?? '';
  }

  /** Anyone may launch a consumer under any chain id, so between namesakes the consumer's own word decides. */
  private async findConsumerId(): Promise<string | undefined> {
    const chains = valueOf(await this.queries.askOlder(CONSUMER_CHAINS))?.chains ?? [];
    const [first, ...namesakes] = chains.filter(({ chainId }) => chainId === this.chainId);
    if (first && namesakes.length === 0) return first.consumerId || undefined;
    return valueOf(await this.consumer.askOlder(CONSUMER_PARAMS))?.params.consumerId || undefined;
  }

  private async fetchPairs(): Promise<Map<string, string> | undefined> {
    const [id, chainId] = [await this.consumerId.get(), this.chainId];
    const byId =
      id && (await this.queries.ask(pairsOf('QueryAllPairsValConsAddrByConsumer', `address_pairs/${id}`, id)));
    const route = `consumer_chain_id?chain_id=${encodeURIComponent(chainId)}`;
    const byChainId = pairsOf('QueryAllPairsValConAddrByConsumerChainID', route, chainId);
    return valueOf(byId && byId !== 'absent' ? byId : await this.queries.ask(byChainId));
  }

  /** Before version 3.3 there is no list. */
  private async askOneByOne(validators: StakingInfo[]): Promise<Map<string, string>> {
    const pairs = new Map<string, string>();
    await inParallel(validators, 4, async ({ consensus }) => {
      if (consensus === undefined) return;
      const single = this.singles.get(consensus) ?? new Cached(this.lifetime, () => this.fetchSingle(consensus));
      this.singles.set(consensus, single);
      pairs.set(consensus, (await single.get()) ?? consensus);
    });
    return pairs;
  }

  private async fetchSingle(key: string): Promise<string | undefined> {
    const address = bech32Of((await this.prefix.get()) ?? 'cosmosvalcons', key);
    const route = `validator_consumer_addr?chain_id=${encodeURIComponent(this.chainId)}&provider_address=${address}`;
    const answer = await this.queries.ask(
      question(
        ['provider', 'QueryValidatorConsumerAddr', route],
        messageWith(this.chainId, address),
        (bytes) => ({ consumerAddress: stringOf(bytes, 1) }),
        z.object({ consumerAddress: z.union([z.literal(''), field.address]) }),
      ),
    );
    if (typeof answer !== 'string') return answer.value.consumerAddress || undefined;
    const error = new NodeError('unreadable', 'it gives no assigned keys, so it is no provider of Interchain Security');
    throw new NoAnswer(this.queries.pool.usable.map(({ name }) => ({ node: name, error })));
  }

  private async fetchOptedIn(): Promise<Set<string> | undefined> {
    const id = (await this.consumerId.get()) ?? this.chainId;
    const answer = await this.queries.askOlder(
      question(
        ['provider', 'QueryConsumerChainOptedInValidators', `opted_in_validators/${encodeURIComponent(id)}`],
        messageWith(id),
        (bytes) => ({ validatorsProviderAddresses: fieldsOf(bytes, 1).map((one) => Buffer.from(one).toString()) }),
        z.object({ validatorsProviderAddresses: listOf(field.address) }),
      ),
    );
    return typeof answer === 'string' ? undefined : new Set(answer.value.validatorsProviderAddresses);
  }

  private async fetchSoftOptOut(): Promise<number> {
    const params = valueOf(await this.consumer.askOlder(CONSUMER_PARAMS))?.params;
    return (
      Number(
        params?.softOptOutThreshold ?? (await readOldParam(this.consumer, 'ccvconsumer', 'SoftOptOutThreshold')),
      ) || 0
    );
  }
}

/** The least power with which a validator must sign: that of the one who takes the smallest past the threshold. */
export function leastBoundPower(powers: number[], threshold: number): number {
  const total = powers.reduce((sum, power) => sum + power, 0);
  let sum = 0;
  return powers.toSorted((a, b) => a - b).find((power) => (sum += power) / total > threshold) ?? 0;
}
