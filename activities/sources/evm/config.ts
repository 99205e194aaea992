import type { z } from 'zod';
import { HOUR, SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import { LIMITS } from '../../../config/limits';
import { type RuleOverrides, rulesSchema } from '../../../config/rule-settings';
import { url } from '../../../config/url';
import { namesakes } from '../chain-type';
import { type PlainNode, plainNodes } from '../nodes/config';
import { withNames } from '../nodes/names';
import { type Access, accessFaults, accessKeys, metricsUrl } from '../prometheus/scraper';
import { type Address, address, readAddress } from './address';
import { DEFAULTS } from './declarations';

export interface ChainlinkOptions extends Access {
  name: string;
  /** The Prometheus ports of its instances, of which one is at work. */
  metrics: { name: string; url: string }[];
  /** Those that it is listed under in feeds, besides the accounts that its metrics name. */
  addresses: Address[];
  /** Narrows down the chains that its metrics are judged for. */
  chain_ids?: string[];
  rules: RuleOverrides;
}

export interface FeedOptions {
  /** A proxy, or an aggregator. */
  address: Address;
  name?: string;
  /** The longest that it should go without a new answer. */
  heartbeat?: number;
}

export interface EvmOptions {
  chain_id?: string;
  every: number;
  symbol?: string;
  nodes: PlainNode[];
  accounts: { name: string; address: Address; rules: RuleOverrides }[];
  chainlink: ChainlinkOptions[];
  feeds: FeedOptions[];
  feed_directory?: { url: string; every: number };
  /** How many blocks below the head the feeds are read. */
  confirmations: number;
}

const chainId = field.scalar('a chain id, such as 1 or 0x89', (text) =>
  /^(\d{1,30}|0x[\da-f]{1,24})$/i.test(text) ? String(BigInt(text)) : undefined,
);

const account = field
  .section({
    name: field.name().optional(),
    // An account without a name is called by its address, as it was written.
    address: field.scalar('an address: 0x and 40 hex digits', (text) => readAddress(text) && text),
    rules: rulesSchema(DEFAULTS.account),
  })
  .transform((one) => ({ ...one, name: one.name ?? one.address, address: one.address.toLowerCase() as Address }));

function chainlinkNode(folder: string): z.ZodType<ChainlinkOptions> {
  const port = field.shortFor('url', field.section({ name: field.name().optional(), url: metricsUrl }));
  const node = field.section({
    name: field.name(),
    metrics: field
      .list(port, 'ports', LIMITS.portsPerChainlinkNode)
      .superRefine(field.distinct('name', ({ name }) => name))
      .transform((ports) => withNames(ports, (one) => one.url))
      .default([]),
    addresses: field.list(address, 'addresses', LIMITS.accountsPerChain).default([]),
    chain_ids: field.someOf(chainId, 'chain ids', 100, 'every chain').optional(),
    ...accessKeys(folder),
    rules: rulesSchema(DEFAULTS['Chainlink node']),
  });
  return node.superRefine((one, context) => {
    if (one.metrics.length + one.addresses.length === 0) context.addIssue('needs metrics, or addresses, or both.');
    const faults = one.metrics.map((own) => accessFaults({ ...one, ...own })).find((found) => found.length > 0);
    for (const fault of faults ?? []) context.addIssue({ code: 'custom', ...fault });
  });
}

const feed = field.section({
  address,
  name: field.text('a name', 64).optional(),
  heartbeat: field.duration(SECOND).optional(),
});

export function keys(folder: string): { [Key in keyof EvmOptions]-?: z.ZodType<EvmOptions[Key]> } {
  return {
    chain_id: chainId.optional(),
    every: field.duration(100).default(10 * SECOND),
    symbol: field.matching('the symbol of a coin, such as ETH', /^[\p{L}\p{N}]{1,12}$/u).optional(),
    nodes: plainNodes('http://127.0.0.1:8545', DEFAULTS.node),
    accounts: field.list(field.shortFor('address', account), 'accounts', LIMITS.accountsPerChain).default([]),
    chainlink: field.list(chainlinkNode(folder), 'Chainlink nodes', LIMITS.chainlinkNodesPerChain).default([]),
    feeds: field
      .list(field.shortFor('address', feed), 'feeds', LIMITS.feedsPerChain)
      .superRefine(field.distinct('address', (one) => one.address))
      .default([]),
    feed_directory: field
      .shortFor('url', field.section({ url, every: field.duration(SECOND).default(12 * HOUR) }))
      .optional(),
    confirmations: field.integer(0, 1000).default(3),
  };
}

export function crossCheck({ nodes, accounts, chainlink, feed_directory }: EvmOptions): field.Fault[] {
  const unused = { path: ['feed_directory'], message: 'needs a node under chainlink, whose feeds to look for.' };
  return [...namesakes({ nodes, accounts, chainlink }), ...(feed_directory && chainlink.length === 0 ? [unused] : [])];
}
