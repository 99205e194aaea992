// Accounts, and what they hold or are owed.
import { Bech32PrefixResponse } from 'cosmjs-types/cosmos/auth/v1beta1/query';
import * as bank from 'cosmjs-types/cosmos/bank/v1beta1/query';
import * as distribution from 'cosmjs-types/cosmos/distribution/v1beta1/query';
import { z } from 'zod';
import type { Currency } from '../../amounts';
import { bech32Of, parseAddress } from '../address';
import { lenient, listOf } from '../replies';
import * as field from './fields';
import { grpc, type Queries, valueOf } from './queries';
import { fieldsOf, stringOf } from './wire';

/** An operator's account has the same bytes. */
export async function accountOf(queries: Queries, operator: string): Promise<string> {
  const { prefix = '', hex = '' } = parseAddress(operator) ?? {};
  if (prefix.endsWith('valoper')) return bech32Of(prefix.replace(/valoper$/, ''), hex);
  const answer = await queries.ask({
    ...grpc('auth.v1beta1', 'Bech32Prefix', Bech32PrefixResponse),
    rest: '/cosmos/auth/v1beta1/bech32',
    shape: z.object({ bech32Prefix: z.string().regex(/^[a-z\d]{1,40}$/) }),
  });
  return bech32Of(valueOf(answer)?.bech32Prefix ?? prefix, hex);
}

const metadata = z.object({
  metadata: z.object({
    display: z.string(),
    symbol: lenient(z.string()),
    denomUnits: listOf(z.object({ denom: z.string(), exponent: z.int().min(0).max(36).default(0) })),
  }),
});

/** By the chain's own account of it, or else by the custom that `uatom` is a millionth of ATOM, or else as it is. */
export async function readCurrency(queries: Queries, denom: string, decimals?: number): Promise<Currency> {
  const answer = await queries.askOlder({
    ...grpc(
      'bank.v1beta1',
      'DenomMetadata',
      bank.QueryDenomMetadataResponse,
      bank.QueryDenomMetadataRequest.encode({ denom }),
    ),
    rest: `/cosmos/bank/v1beta1/denoms_metadata/${denom}`,
    shape: metadata,
    missing: /not found|client metadata/i,
  });
  const { display, symbol, denomUnits = [] } = valueOf(answer)?.metadata ?? {};
  const stated = denomUnits.find((unit) => unit.denom === display && unit.exponent > 0);
  const places = decimals ?? stated?.exponent ?? (/^u[a-z]{2,}$/.test(denom) ? 6 : 0);
  const bare = /^(u|n|a(tto)?)(?=[a-z]{2,}$)/.test(denom) && places === { u: 6, n: 9, a: 18 }[denom.charAt(0)];
  const name = (stated && (symbol || display)) || (bare ? denom.replace(/^(atto|.)/, '') : denom);
  return { denom, decimals: places, symbol: places > 0 && /^[\w.-]{1,20}$/.test(name) ? name.toUpperCase() : denom };
}

/** Nothing when the chain has no bank module. */
export async function readBalance(queries: Queries, address: string, denom: string): Promise<bigint | undefined> {
  const answer = await queries.ask({
    ...grpc('bank.v1beta1', 'Balance', bank.QueryBalanceResponse, bank.QueryBalanceRequest.encode({ address, denom })),
    rest: `/cosmos/bank/v1beta1/balances/${address}/by_denom?denom=${encodeURIComponent(denom)}`,
    shape: z.object({ balance: z.object({ amount: field.big }).nullish() }),
  });
  return typeof answer === 'string' ? undefined : (answer.value.balance?.amount ?? 0n);
}

const coins = listOf(z.object({ denom: z.string(), amount: field.decimal }));

/** Its commission and the rewards of its own delegation. Nothing when the chain has no distribution module. */
export async function readUnclaimed(queries: Queries, operator: string, denom: string): Promise<bigint | undefined> {
  const [module, route] = ['distribution.v1beta1', '/cosmos/distribution/v1beta1'];
  const request = { validatorAddress: operator, delegatorAddress: await accountOf(queries, operator) };
  const commission = await queries.ask({
    ...grpc(
      module,
      'ValidatorCommission',
      distribution.QueryValidatorCommissionResponse,
      distribution.QueryValidatorCommissionRequest.encode(request),
    ),
    rest: `${route}/validators/${operator}/commission`,
    shape: z.object({ commission: z.object({ commission: coins }) }).transform((reply) => reply.commission.commission),
  });
  if (typeof commission === 'string') return undefined;
  const rewards = await queries.ask({
    ...grpc(
      module,
      'DelegationRewards',
      distribution.QueryDelegationRewardsResponse,
      distribution.QueryDelegationRewardsRequest.encode(request),
    ),
    rest: `${route}/delegators/${request.delegatorAddress}/rewards/${operator}`,
    shape: z.object({ rewards: coins }).transform((reply) => reply.rewards),
    missing: /no delegation|does not exist|not found/i,
  });
  const owed = [...commission.value, ...(valueOf(rewards) ?? [])].filter((coin) => coin.denom === denom);
  return owed.reduce((sum, { amount }) => sum + amount / field.ONE, 0n);
}

/** The name of the chain's program. It goes into a command for the operator to paste, so it must be a plain word. */
export async function readDaemon(queries: Queries): Promise<string | undefined> {
  const answer = await queries.askOlder({
    name: 'GetNodeInfo',
    abci: {
      path: '/cosmos.base.tendermint.v1beta1.Service/GetNodeInfo',
      request: new Uint8Array(),
      decode: (bytes) => ({ applicationVersion: { appName: stringOf(fieldsOf(bytes, 2)[0], 2) } }),
    },
    rest: '/cosmos/base/tendermint/v1beta1/node_info',
    shape: z.object({ applicationVersion: z.object({ appName: z.string() }) }),
  });
  return /^\w[\w-]{0,30}$/.exec(valueOf(answer)?.applicationVersion.appName ?? '')?.[0];
}
