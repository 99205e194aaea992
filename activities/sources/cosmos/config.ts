import type { z } from 'zod';
import { SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import { LIMITS } from '../../../config/limits';
import { type RuleOverrides, rulesSchema } from '../../../config/rule-settings';
import { suggest } from '../../../config/suggest';
import { readUrl, url } from '../../../config/url';
import { namesakes } from '../chain-type';
import { type Explorer, explorer } from '../explorer';
import { nodeList } from '../nodes/config';
import { metricsUrl } from '../prometheus/scraper';
import { parseAddress } from './address';
import { DEFAULTS } from './declarations';
import { type SetOptions, wholeSet } from './set/config';

export interface NodeOptions {
  name: string;
  rpc: string;
  rest?: string;
  metrics?: string;
  /** The JSON-RPC port of an EVM-enabled chain. */
  evm?: string;
  rules: RuleOverrides;
}

export interface ValidatorOptions {
  address: string;
  /** The node that signs for it, where that cannot be learned from the nodes. */
  node?: string;
  rules: RuleOverrides;
}

export interface AccountOptions {
  name: string;
  address: string;
  denom?: string;
  decimals?: number;
  rules: RuleOverrides;
}

export interface CosmosOptions {
  chain_id?: string;
  every: number;
  explorer?: Explorer;
  nodes: NodeOptions[];
  validators: ValidatorOptions[];
  accounts: AccountOptions[];
  /** Of the denom that is staked, where the chain does not say. */
  decimals?: number;
  votes: boolean;
  whole_set?: SetOptions;
  /** The directories in which to look for public nodes. */
  public_fallback?: string[];
  /** Makes this a consumer chain of Interchain Security. */
  provider?: { chain_id?: string; consumer_id?: string; nodes: NodeOptions[] };
}

// A node's own config spells its address tcp://, and people copy it from there.
const rpcUrl = field.scalar("the URL of a node's RPC port, such as http://127.0.0.1:26657", (text) =>
  readUrl(text.replace(/^(tcp|ws):/i, 'http:').replace(/^wss:/i, 'https:'))?.replace(/\/websocket(?=\/?($|\?))/, ''),
);

const address = field.scalar("a validator's operator address, or its consensus address in bech32 or hex", (text) => {
  if (parseAddress(text) !== undefined) return text;
  if (/^[a-z]+1[a-z\d]{20,}$/i.test(text))
    throw new field.BadValue('is not a valid bech32 address. Look for a typing error.');
  return undefined;
});

const node = field.section({
  name: field.name().optional(),
  rpc: rpcUrl,
  rest: url.optional(),
  metrics: metricsUrl.optional(),
  evm: url.optional(),
  rules: rulesSchema(DEFAULTS.node),
});
const nodes = nodeList(node);

const decimals = field.integer(0, 36).optional();
const account = field
  .section({
    name: field.name().optional(),
    address: field.scalar("an account's address in bech32", (text) => (parseAddress(text)?.prefix ? text : undefined)),
    denom: field.matching('a denom such as uatom', /^[a-z][\w/:.-]{0,127}$/i).optional(),
    decimals,
    rules: rulesSchema(DEFAULTS.account),
  })
  .transform((one) => ({ ...one, name: one.name ?? one.address }));

const DIRECTORIES = ['https://chains.cosmos.directory/', 'https://chains.testcosmos.directory/'];

const publicFallback = field.chosen<string[] | undefined>((input) =>
  field.isMapping(input)
    ? field.section({ url }).transform((one) => [one.url])
    : field.flag().transform((isOn) => (isOn ? DIRECTORIES : undefined)),
);

const chainId = field.text('a chain id', 100).optional();
const validator = field.section({
  address,
  node: field.text("a node's name").optional(),
  rules: rulesSchema(DEFAULTS.validator),
});

export const keys: { [Key in keyof CosmosOptions]-?: z.ZodType<CosmosOptions[Key]> } = {
  chain_id: chainId,
  every: field.duration(100).default(3 * SECOND),
  explorer: explorer.optional(),
  nodes,
  validators: field
    .list(field.shortFor('address', validator), 'validators', LIMITS.validatorsPerChain)
    .superRefine(field.distinct('address', ({ address: written }) => written.toLowerCase()))
    .default([]),
  accounts: field.list(field.shortFor('address', account), 'accounts', LIMITS.accountsPerChain).default([]),
  decimals,
  votes: field.flag().default(false),
  whole_set: wholeSet.optional(),
  public_fallback: publicFallback.optional(),
  provider: field
    .section({
      chain_id: chainId,
      consumer_id: field.matching("the provider's number for this chain", /^\d{1,20}$/).optional(),
      nodes,
    })
    .optional(),
};

export function crossCheck({ nodes: own, validators, accounts, provider }: CosmosOptions): field.Fault[] {
  const names = own.map(({ name }) => name);
  const unknownNodes = validators.flatMap(({ node: name }, index) =>
    name === undefined || names.includes(name)
      ? []
      : { path: ['validators', index, 'node'], message: `unknown node. ${suggest(name, names)}` },
  );
  return [
    ...unknownNodes,
    ...namesakes({
      nodes: own,
      validators: validators.map(({ address: name }) => ({ name })),
      'provider.nodes': provider?.nodes ?? [],
      accounts,
    }),
  ];
}
