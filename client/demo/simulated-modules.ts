// Answers a simulated node's ABCI queries, in the protobuf that a real one speaks.
import type { PageRequest } from 'cosmjs-types/cosmos/base/query/v1beta1/pagination';
import { PubKey } from 'cosmjs-types/cosmos/crypto/ed25519/keys';
import * as slashing from 'cosmjs-types/cosmos/slashing/v1beta1/query';
import { ValidatorSigningInfo } from 'cosmjs-types/cosmos/slashing/v1beta1/slashing';
import * as staking from 'cosmjs-types/cosmos/staking/v1beta1/query';
import { BondStatus, Validator } from 'cosmjs-types/cosmos/staking/v1beta1/staking';
import { bech32Of, parseAddress } from '../../activities/sources/cosmos/address';
import type { SimulationOptions, ValidatorState } from './simulated-chain';

export type AbciReply = Uint8Array | { code: number; log: string };

export const UNKNOWN_PATH: AbciReply = { code: 6, log: 'unknown query path: unknown request' };
const NOT_FOUND: AbciReply = { code: 22, log: 'rpc error: code = NotFound desc = not found: key not found' };

export function answerQuery(
  path: string,
  request: Uint8Array,
  state: ValidatorState[],
  options: SimulationOptions,
): AbciReply {
  const signingInfos = (): ValidatorSigningInfo[] => state.map((validator) => signingInfoOf(validator, options));
  switch (path) {
    case '/cosmos.staking.v1beta1.Query/Validator': {
      const { validatorAddr } = staking.QueryValidatorRequest.decode(request);
      const found = state.find(({ operator }) => operator === validatorAddr);
      return found ? staking.QueryValidatorResponse.encode({ validator: validatorOf(found) }).finish() : NOT_FOUND;
    }
    case '/cosmos.staking.v1beta1.Query/Validators': {
      const { items, pagination } = pageOf(state, staking.QueryValidatorsRequest.decode(request).pagination);
      return staking.QueryValidatorsResponse.encode({ validators: items.map(validatorOf), pagination }).finish();
    }
    case '/cosmos.staking.v1beta1.Query/Params':
      return staking.QueryParamsResponse.encode(
        staking.QueryParamsResponse.fromPartial({ params: { maxValidators: options.size, bondDenom: 'usim' } }),
      ).finish();
    case '/cosmos.slashing.v1beta1.Query/SigningInfo': {
      const { consAddress } = slashing.QuerySigningInfoRequest.decode(request);
      const bytes = parseAddress(consAddress);
      const found = bytes?.prefix === options.consensusPrefix && state.find(({ address }) => address === bytes.hex);
      return found
        ? slashing.QuerySigningInfoResponse.encode({ valSigningInfo: signingInfoOf(found, options) }).finish()
        : NOT_FOUND;
    }
    case '/cosmos.slashing.v1beta1.Query/SigningInfos': {
      const { items, pagination } = pageOf(
        signingInfos(),
        slashing.QuerySigningInfosRequest.decode(request).pagination,
      );
      return slashing.QuerySigningInfosResponse.encode({ info: items, pagination }).finish();
    }
    case '/cosmos.slashing.v1beta1.Query/Params':
      return paramsOf(options);
    default:
      return UNKNOWN_PATH;
  }
}

export function pageOf<T>(
  all: T[],
  request: PageRequest | undefined,
): { items: T[]; pagination: { nextKey: Uint8Array; total: bigint } } {
  const start = Number(Buffer.from(request?.key ?? []).toString());
  const end = start + (Number(request?.limit ?? 0) || 100);
  return {
    items: all.slice(start, end),
    pagination: { nextKey: Buffer.from(end < all.length ? String(end) : ''), total: 0n },
  };
}

function validatorOf({
  operator,
  moniker,
  key,
  keyType,
  jailed,
  bonded,
  power,
  commission,
}: ValidatorState): Validator {
  return Validator.fromPartial({
    operatorAddress: operator,
    consensusPubkey: keyType === '' ? undefined : { typeUrl: keyType, value: PubKey.encode({ key }).finish() },
    description: { moniker },
    jailed,
    status: bonded ? BondStatus.BOND_STATUS_BONDED : BondStatus.BOND_STATUS_UNBONDING,
    tokens: `${power}000000`,
    delegatorShares: `${power}000000${'0'.repeat(18)}`,
    commission: { commissionRates: { rate: String(BigInt(commission) * 10n ** 16n) } },
  });
}

function signingInfoOf(
  { address, startHeight, missed, tombstoned, jailedUntil }: ValidatorState,
  options: SimulationOptions,
): ValidatorSigningInfo {
  return ValidatorSigningInfo.fromPartial({
    address: bech32Of(options.consensusPrefix, address),
    startHeight: BigInt(startHeight),
    missedBlocksCounter: BigInt(missed),
    tombstoned,
    jailedUntil: { seconds: BigInt(Math.floor(jailedUntil / 1000)), nanos: (jailedUntil % 1000) * 1e6 },
  });
}

function paramsOf({ window, maxMissed, jailMs }: SimulationOptions): Uint8Array {
  const fraction = (part: number, whole: number): Uint8Array =>
    Buffer.from(String((10n ** 18n * BigInt(part)) / BigInt(whole)));
  const params = {
    signedBlocksWindow: BigInt(window),
    minSignedPerWindow: fraction(window - maxMissed, window),
    downtimeJailDuration: { seconds: BigInt(Math.round(jailMs / 1000)), nanos: 0 },
    slashFractionDoubleSign: fraction(5, 100),
    slashFractionDowntime: fraction(1, 100),
  };
  return slashing.QueryParamsResponse.encode({ params }).finish();
}
