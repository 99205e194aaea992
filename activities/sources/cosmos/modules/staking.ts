import * as staking from 'cosmjs-types/cosmos/staking/v1beta1/query';
import { BondStatus } from 'cosmjs-types/cosmos/staking/v1beta1/staking';
import { z } from 'zod';
import { parseAddress } from '../address';
import { lenient, listOf } from '../replies';
import * as field from './fields';
import { amino, aminoList, type Answer, grpc, pageOf, type Queries, restPage, valueOf } from './queries';

export interface StakingInfo extends Partial<field.ConsensusKey> {
  operator: string;
  moniker: string;
  jailed: boolean;
  bonded: boolean;
  tokens: bigint;
  /** Times `ONE`. */
  commission: bigint;
  /** On a consumer chain: its consensus address on the provider, in hex. */
  providerKey?: string;
}

const MODULE = 'staking.v1beta1';
const MISSING = /not found|does not exist|bech32/i;
const AMINO_BONDED = 2;

const validator = (bonded: number): z.ZodType<StakingInfo> =>
  z
    .object({
      operatorAddress: z.string().refine((written) => parseAddress(written)?.prefix !== undefined),
      consensusPubkey: field.consensusKey,
      jailed: z.boolean().default(false),
      status: z.union([z.number(), z.string()]).default(0),
      tokens: field.big.default(0n),
      description: z.object({ moniker: field.text(70).default('') }),
      commission: lenient(z.object({ commissionRates: z.object({ rate: field.decimal }) })),
    })
    .transform((one) => ({
      operator: one.operatorAddress,
      moniker: one.description.moniker,
      jailed: one.jailed,
      bonded: one.status === bonded || one.status === 'BOND_STATUS_BONDED',
      tokens: one.tokens,
      commission: one.commission?.commissionRates.rate ?? 0n,
      ...one.consensusPubkey,
    }));

const [modern, older] = [validator(BondStatus.BOND_STATUS_BONDED), validator(AMINO_BONDED)];
const one = z.object({ validator: modern }).transform((reply) => reply.validator);
const page = pageOf('validators', z.array(modern));

export async function readValidator(queries: Queries, operator: string, height: number): Promise<Answer<StakingInfo>> {
  const request = staking.QueryValidatorRequest.encode({ validatorAddr: operator });
  const answer = await queries.ask(
    {
      ...grpc(MODULE, 'Validator', staking.QueryValidatorResponse, request),
      rest: `/cosmos/staking/v1beta1/validators/${operator}`,
      shape: one,
      missing: MISSING,
    },
    height,
  );
  if (answer !== 'absent') return answer;
  const question = {
    ...amino('staking/validator', { ValidatorAddr: operator }),
    rest: `/staking/validators/${operator}`,
  };
  return queries.askOlder({ ...question, shape: older, missing: MISSING }, height);
}

export async function readValidators(queries: Queries, height: number): Promise<Answer<StakingInfo[]>> {
  const answer = await queries.list((pagination) => {
    const request = staking.QueryValidatorsRequest.encode({ status: '', pagination });
    return {
      ...grpc(MODULE, 'Validators', staking.QueryValidatorsResponse, request),
      rest: `/cosmos/staking/v1beta1/validators?${restPage(pagination)}`,
      shape: page,
    };
  }, height);
  if (answer !== 'absent') return answer;

  const all = { value: [] as StakingInfo[], height };
  for (const Status of ['bonded', 'unbonding', 'unbonded']) {
    const some = await aminoList(
      queries,
      (paging) => ({
        ...amino('staking/validators', { ...paging, Status }),
        rest: `/staking/validators?status=${Status}&page=${paging.Page}&limit=${paging.Limit}`,
        shape: listOf(older),
      }),
      all.height,
    );
    if (typeof some === 'string') return some;
    [all.value, all.height] = [[...all.value, ...some.value], some.height];
  }
  return all;
}

const params = z.object({ maxValidators: field.whole, bondDenom: field.denom });

export async function readStakingParams(queries: Queries): Promise<z.output<typeof params> | undefined> {
  const answer = await queries.ask({
    ...grpc(MODULE, 'Params', staking.QueryParamsResponse),
    rest: '/cosmos/staking/v1beta1/params',
    shape: z.object({ params }).transform((reply) => reply.params),
  });
  if (answer !== 'absent') return valueOf(answer);
  return valueOf(
    await queries.askOlder({ ...amino('staking/parameters'), rest: '/staking/parameters', shape: params }),
  );
}
