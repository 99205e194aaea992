import { QueryParamsRequest, QueryParamsResponse } from 'cosmjs-types/cosmos/params/v1beta1/query';
import * as slashing from 'cosmjs-types/cosmos/slashing/v1beta1/query';
import { z } from 'zod';
import { formatNumber } from '../../../../config/text';
import { parseAddress } from '../address';
import { maxMissedOf, type SlashingWindow } from '../forecast';
import { lenient, listOf } from '../replies';
import * as field from './fields';
import { precompiledInfo, PRECOMPILED_PARAMS } from './precompile';
import { amino, aminoList, type Answer, grpc, pageOf, type Queries, restPage, valueOf } from './queries';

export interface SlashingParams extends SlashingWindow {
  jailMs: number;
  /** The percentage of its stake that a validator loses. */
  downtimeSlash: number;
  doubleSignSlash: number;
}

export interface SigningInfo {
  /** In bech32. Old entries lack it. */
  address: string;
  startHeight: number;
  missed: number;
  tombstoned: boolean;
  jailedUntil: number;
}

const MODULE = 'slashing.v1beta1';
const MISSING = /not found|no validator signing info|bech32/i;
const LARGEST_WINDOW = 10_000_000;
const TOO_WIDE = `its slashing window is larger than the limit of ${formatNumber(LARGEST_WINDOW)} blocks`;

export const percentOf = (fraction: bigint): number => Number(fraction / 10n ** 8n) / 1e8;

/** Nothing when they are blank, as where the old params module still holds them. */
const params: z.ZodType<SlashingParams | undefined> = z
  .object({
    signedBlocksWindow: field.whole
      .pipe(z.number().min(0))
      .refine((window) => window <= LARGEST_WINDOW, { error: TOO_WIDE, params: { isLimit: true } }),
    minSignedPerWindow: field.decimal,
    downtimeJailDuration: lenient(field.duration),
    slashFractionDoubleSign: field.decimal.default(0n),
    slashFractionDowntime: field.decimal.default(0n),
  })
  .transform(({ signedBlocksWindow: window, ...rest }) =>
    window === 0
      ? undefined
      : {
          window,
          maxMissed: maxMissedOf(window, rest.minSignedPerWindow),
          jailMs: rest.downtimeJailDuration ?? 0,
          downtimeSlash: percentOf(rest.slashFractionDowntime),
          doubleSignSlash: percentOf(rest.slashFractionDoubleSign),
        },
  );

/** Nothing when the chain has no slashing module. */
export async function readSlashingParams(queries: Queries): Promise<SlashingParams | undefined> {
  const modern = {
    ...grpc(MODULE, 'Params', slashing.QueryParamsResponse),
    rest: '/cosmos/slashing/v1beta1/params',
    evm: PRECOMPILED_PARAMS,
    shape: z.object({ params }).transform((reply) => reply.params),
  };
  const older = { ...amino('slashing/parameters'), rest: '/slashing/parameters', shape: params };
  return (
    valueOf(await queries.ask(modern)) ?? (await fromParamsModule(queries)) ?? valueOf(await queries.askOlder(older))
  );
}

async function fromParamsModule(queries: Queries): Promise<SlashingParams | undefined> {
  const found: Record<string, string | undefined> = {};
  for (const key of [
    'SignedBlocksWindow',
    'MinSignedPerWindow',
    'DowntimeJailDuration',
    'SlashFractionDoubleSign',
    'SlashFractionDowntime',
  ]) {
    const value = await readOldParam(queries, 'slashing', key);
    if (value === undefined && key === 'SignedBlocksWindow') return undefined;
    found[key.replace(/^./, (first) => first.toLowerCase())] = value;
  }
  return params.safeParse(found).data;
}

/** The module gives the stored JSON as it is, and nothing for a key that it lacks. */
export async function readOldParam(queries: Queries, subspace: string, key: string): Promise<string | undefined> {
  const answer = await queries.askOlder({
    ...grpc('params.v1beta1', 'Params', QueryParamsResponse, QueryParamsRequest.encode({ subspace, key })),
    rest: `/cosmos/params/v1beta1/params?subspace=${subspace}&key=${key}`,
    shape: z.object({ param: z.object({ value: z.string() }) }),
    missing: /unknown subspace/i,
  });
  return valueOf(answer)?.param.value.replaceAll('"', '') || undefined;
}

const info: z.ZodType<SigningInfo> = z
  .object({
    address: z.string().default(''),
    startHeight: field.whole,
    missedBlocksCounter: field.whole,
    tombstoned: z.boolean().default(false),
    jailedUntil: field.time.default(0),
  })
  .transform(({ missedBlocksCounter: missed, ...rest }) => ({ ...rest, missed }));

// An empty reply is valid protobuf, and would pass for a clean record.
const one = z
  .object({ valSigningInfo: info })
  .transform((reply) => reply.valSigningInfo)
  .refine((found) => Object.values(found).some(Boolean));
const page = pageOf('info', z.array(info));

export async function readSigningInfo(
  queries: Queries,
  consensus: string,
  height: number,
): Promise<Answer<SigningInfo>> {
  const request = slashing.QuerySigningInfoRequest.encode({ consAddress: consensus });
  const answer = await queries.ask(
    {
      ...grpc(MODULE, 'SigningInfo', slashing.QuerySigningInfoResponse, request),
      rest: `/cosmos/slashing/v1beta1/signing_infos/${consensus}`,
      evm: precompiledInfo(consensus),
      shape: one,
      missing: MISSING,
    },
    height,
  );
  if (answer !== 'absent') return answer;
  // Amino's REST route for one entry wants the public key, so there the list is searched.
  const rest = '/slashing/signing_infos?limit=1000';
  const isMeant = ({ address }: SigningInfo): boolean => address === consensus;
  const shape = z.union([info, z.array(info).transform((all) => all.find(isMeant))]);
  const question = { ...amino('slashing/signingInfo', { ConsAddress: consensus }), rest, shape, missing: MISSING };
  const older = await queries.askOlder(question, height);
  return typeof older === 'string' ? older : older.value ? { ...older, value: older.value } : 'missing';
}

export async function readSigningInfos(
  queries: Queries,
  height: number,
  isSample = false,
): Promise<Answer<SigningInfo[]>> {
  const answer = await queries.list(
    (pagination) => ({
      ...grpc(
        MODULE,
        'SigningInfos',
        slashing.QuerySigningInfosResponse,
        slashing.QuerySigningInfosRequest.encode({ pagination }),
      ),
      rest: `/cosmos/slashing/v1beta1/signing_infos?${restPage(pagination)}`,
      shape: page,
    }),
    height,
    { limit: isSample ? 20n : 1000n, isEnough: () => isSample },
  );
  if (answer !== 'absent') return answer;
  return aminoList(
    queries,
    (paging) => ({
      ...amino('slashing/signingInfos', paging),
      rest: `/slashing/signing_infos?page=${paging.Page}&limit=${paging.Limit}`,
      shape: listOf(info),
    }),
    height,
  );
}

/** The chain's bech32 prefix for consensus addresses, learned from any signing info that has its address. */
export async function readConsensusPrefix(queries: Queries): Promise<string | undefined> {
  const sample = valueOf(await readSigningInfos(queries, 0, true)) ?? [];
  return sample.flatMap(({ address }) => parseAddress(address)?.prefix ?? [])[0];
}
