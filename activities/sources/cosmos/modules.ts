// The staking and slashing modules, asked through the RPC port.
import { createHash } from 'node:crypto';
import { decodeCosmosSdkDecFromProto } from '@cosmjs/stargate';
import { rawSecp256k1PubkeyToRawAddress } from '@cosmjs/tendermint-rpc';
import { PageRequest } from 'cosmjs-types/cosmos/base/query/v1beta1/pagination';
import { PubKey } from 'cosmjs-types/cosmos/crypto/ed25519/keys';
import * as slashing from 'cosmjs-types/cosmos/slashing/v1beta1/query';
import * as staking from 'cosmjs-types/cosmos/staking/v1beta1/query';
import { BondStatus, type Validator } from 'cosmjs-types/cosmos/staking/v1beta1/staking';
import { MINUTE, SECOND } from '../../../config/duration';
import { oneLine } from '../../../config/text';
import { pause } from '../../waiting';
import { firstAnswer, NoAnswer } from '../nodes/failover';
import { NodeError } from '../nodes/node';
import type { NodePool } from '../nodes/pool';
import { hexOf, parseAddress } from './address';
import { maxMissedOf, type SlashingWindow } from './forecast';
import type { CometRpc } from './rpc';

export interface SlashingParams extends SlashingWindow {
  slashesForDowntime: boolean;
}

export interface StakingInfo {
  operator: string;
  moniker: string;
  jailed: boolean;
  bonded: boolean;
  /** The consensus public key in base64. */
  key?: string;
  /** The consensus address in hex, if the key is of a type whose address can be computed. */
  consensus?: string;
}

export interface SigningInfo {
  startHeight: number;
  missed: number;
  tombstoned: boolean;
  jailedUntil: number;
}

/** `absent`: the chain has no such module. `missing`: the module has no such entry. */
export type Answer<T> = { value: T; height: number } | 'absent' | 'missing';

const ABCI = { unknownPath: 6, notFound: 22 };
const LARGEST_WINDOW = 10_000_000;
const MOST_PAGES = 200;

/** An answer, asked for at most once in a while however many validators want it. A failure is not kept. */
class Cached<T> {
  private latest: { at: number; value: Promise<T> } | undefined;

  constructor(
    private readonly lifetime: number,
    private readonly fetch: () => Promise<T>,
  ) {}

  get(): Promise<T> {
    if (this.latest === undefined || Math.abs(Date.now() - this.latest.at) >= this.lifetime) {
      this.latest = { at: Date.now(), value: this.fetch() };
      this.latest.value.catch(() => (this.latest = undefined));
    }
    return this.latest.value;
  }
}

/** Each method throws `NoAnswer` when no node can answer. */
export class Modules {
  readonly params = new Cached(15 * SECOND, () => this.fetchParams());
  readonly validators = new Cached(MINUTE, () => this.fetchValidators());
  private readonly answered = new Set<string>();

  constructor(private readonly pool: NodePool<CometRpc>) {}

  validator(operator: string, height: number): Promise<Answer<StakingInfo>> {
    const request = staking.QueryValidatorRequest.encode({ validatorAddr: operator }).finish();
    return this.query('/cosmos.staking.v1beta1.Query/Validator', request, height, (bytes) =>
      stakingInfoOf(staking.QueryValidatorResponse.decode(bytes).validator),
    );
  }

  signingInfo(consensus: string, height: number): Promise<Answer<SigningInfo>> {
    const request = slashing.QuerySigningInfoRequest.encode({ consAddress: consensus }).finish();
    return this.query('/cosmos.slashing.v1beta1.Query/SigningInfo', request, height, (bytes) => {
      const info = slashing.QuerySigningInfoResponse.decode(bytes).valSigningInfo;
      if (info.address === '' && bytes.length === 0) throw new Error('empty');
      return {
        startHeight: Number(info.startHeight),
        missed: Number(info.missedBlocksCounter),
        tombstoned: info.tombstoned,
        jailedUntil: Math.min(
          Math.max(0, Number(info.jailedUntil.seconds) * 1000 + Math.ceil(info.jailedUntil.nanos / 1e6)),
          8.64e15,
        ),
      };
    });
  }

  /** The chain's bech32 prefix for consensus addresses, learned from any signing info that has its address. */
  async consensusPrefix(): Promise<string | undefined> {
    const request = slashing.QuerySigningInfosRequest.encode({ pagination: PageRequest.fromPartial({ limit: 20n }) });
    const answer = await this.query('/cosmos.slashing.v1beta1.Query/SigningInfos', request.finish(), 0, (bytes) =>
      slashing.QuerySigningInfosResponse.decode(bytes).info.flatMap(
        ({ address }) => parseAddress(address)?.prefix ?? [],
      ),
    );
    return typeof answer === 'string' ? undefined : answer.value[0];
  }

  /** Nothing when the chain has no slashing module. */
  private async fetchParams(): Promise<SlashingParams | undefined> {
    const answer = await this.query('/cosmos.slashing.v1beta1.Query/Params', new Uint8Array(), 0, (bytes) => {
      const { params } = slashing.QueryParamsResponse.decode(bytes);
      const window = Number(params.signedBlocksWindow);
      if (window < 1 || window > LARGEST_WINDOW) throw new Error('no window');
      const decimal = (digits: Uint8Array): bigint =>
        BigInt(decodeCosmosSdkDecFromProto(digits.length > 0 ? digits : '0').atomics);
      return {
        window,
        maxMissed: maxMissedOf(window, decimal(params.minSignedPerWindow)),
        slashesForDowntime: decimal(params.slashFractionDowntime) > 0n,
      };
    });
    return typeof answer === 'string' ? undefined : answer.value;
  }

  /** Nothing when the chain has no staking module. */
  private async fetchValidators(): Promise<StakingInfo[] | undefined> {
    const all: StakingInfo[] = [];
    let [key, height]: [Uint8Array | undefined, number] = [undefined, 0];
    for (let page = 0; page < MOST_PAGES && key?.length !== 0; page += 1) {
      const request = staking.QueryValidatorsRequest.encode({
        status: '',
        pagination: PageRequest.fromPartial({ key, limit: 200n }),
      });
      const answer: Answer<staking.QueryValidatorsResponse> = await this.query(
        '/cosmos.staking.v1beta1.Query/Validators',
        request.finish(),
        height,
        (bytes) => staking.QueryValidatorsResponse.decode(bytes),
      );
      if (typeof answer === 'string') return undefined;
      all.push(...answer.value.validators.filter(({ operatorAddress }) => operatorAddress !== '').map(stakingInfoOf));
      [key, height] = [answer.value.pagination?.nextKey ?? new Uint8Array(), answer.height];
    }
    return all;
  }

  /** One node's word that there is no such module or entry counts only when no other node has it either. */
  private async query<T>(
    path: string,
    request: Uint8Array,
    height: number,
    decode: (bytes: Uint8Array) => T,
  ): Promise<Answer<T>> {
    const denials = new Set<'absent' | 'missing'>();
    const name = path.replace(/^\/cosmos\.(\w+)\..*\//, '$1 ');
    try {
      return await firstAnswer(this.pool.forTip(height), SECOND, async ({ client }) => {
        const { code, log = '', value, height: answeredAt } = await queryNear(client, path, request, height);
        // The code for an unknown path is also the catch-all. It cannot mean that for a path that has answered before.
        if (code === ABCI.notFound || (code !== 0 && /not found|bech32/i.test(log))) denials.add('missing');
        else if (code === ABCI.unknownPath && !this.answered.has(path)) denials.add('absent');
        if (code !== 0) {
          throw new NodeError(
            'unreadable',
            `the ${name} query failed with code ${code}: ${client.endpoint.quote(log)}`,
          );
        }
        try {
          const decoded = decode(Buffer.from(value ?? '', 'base64'));
          this.answered.add(path);
          return { value: decoded, height: answeredAt || height };
        } catch {
          throw new NodeError('unreadable', `the reply to the ${name} query is in an unknown shape`);
        }
      });
    } catch (error) {
      if (!(error instanceof NoAnswer) || denials.size === 0) throw error;
      return denials.has('missing') ? 'missing' : 'absent';
    }
  }
}

/** A node shows a height a moment before it has executed it, and may keep no state but the newest. */
async function queryNear(
  rpc: CometRpc,
  path: string,
  request: Uint8Array,
  height: number,
): ReturnType<CometRpc['query']> {
  const reply = await rpc.query(path, request, height);
  if (reply.code === 0 || height === 0) return reply;
  if (reply.code !== ABCI.notFound) await pause(100);
  return rpc.query(path, request, 0);
}

function stakingInfoOf({ operatorAddress, description, jailed, status, consensusPubkey }: Validator): StakingInfo {
  if (parseAddress(operatorAddress) === undefined) throw new Error('no operator address');
  // Every key type wraps its bytes in the same one-field message.
  const key = consensusPubkey?.value.length ? PubKey.decode(consensusPubkey.value).key : undefined;
  return {
    operator: operatorAddress,
    moniker: oneLine(description.moniker, 70),
    jailed,
    bonded: status === BondStatus.BOND_STATUS_BONDED,
    key: key && Buffer.from(key).toString('base64'),
    consensus: key && consensusAddressOf(consensusPubkey?.typeUrl ?? '', key),
  };
}

function consensusAddressOf(type: string, key: Uint8Array): string | undefined {
  if (/\.(ed25519|sr25519|bls12_?381)\./.test(type))
    return hexOf(createHash('sha256').update(key).digest().subarray(0, 20));
  return type.includes('.secp256k1.') && key.length === 33 ? hexOf(rawSecp256k1PubkeyToRawAddress(key)) : undefined;
}
