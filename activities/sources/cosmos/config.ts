import type { z } from 'zod';
import { SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import { LIMITS } from '../../../config/limits';
import { type RuleOverrides, rulesSchema } from '../../../config/rule-settings';
import { suggest } from '../../../config/suggest';
import { readUrl } from '../../../config/url';
import { type Explorer, explorer } from '../explorer';
import { withNames } from '../nodes/names';
import { parseAddress } from './address';
import { DEFAULTS } from './declarations';

export interface NodeOptions {
  name: string;
  rpc: string;
  rules: RuleOverrides;
}

export interface ValidatorOptions {
  address: string;
  /** The node that signs for it, where that cannot be learned from the nodes. */
  node?: string;
  rules: RuleOverrides;
}

export interface CosmosOptions {
  chain_id?: string;
  every: number;
  explorer?: Explorer;
  nodes: NodeOptions[];
  validators: ValidatorOptions[];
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

function distinct<T>(
  key: keyof T & string,
  identity: (item: T) => string | undefined,
): (items: T[], context: z.RefinementCtx) => void {
  return (items, context) => {
    const identities = items.map(identity);
    identities.forEach((one, index) => {
      if (one === undefined || identities.indexOf(one) === index) return;
      context.addIssue({ code: 'custom', path: [index, key], message: 'is given twice. Keep one.' });
    });
  };
}

const node = field.section({ name: field.name().optional(), rpc: rpcUrl, rules: rulesSchema(DEFAULTS.node) });
const validator = field.section({
  address,
  node: field.text("a node's name").optional(),
  rules: rulesSchema(DEFAULTS.validator),
});

export const keys: { [Key in keyof CosmosOptions]-?: z.ZodType<CosmosOptions[Key]> } = {
  chain_id: field.text('a chain id', 100).optional(),
  every: field.duration(100).default(3 * SECOND),
  explorer: explorer.optional(),
  nodes: field
    .list(field.shortFor('rpc', node), 'nodes', LIMITS.nodesPerChain)
    .refine((nodes) => nodes.length > 0, 'needs at least one node.')
    .superRefine(distinct('name', ({ name }) => name))
    .transform((nodes) => withNames(nodes, ({ rpc }) => rpc)),
  validators: field
    .list(field.shortFor('address', validator), 'validators', LIMITS.validatorsPerChain)
    .superRefine(distinct('address', ({ address: written }) => written.toLowerCase()))
    .default([]),
};

export function crossCheck({ nodes, validators }: CosmosOptions): field.Fault[] {
  const names = nodes.map(({ name }) => name);
  return validators.flatMap(({ node: name }, index) =>
    name === undefined || names.includes(name)
      ? []
      : { path: ['validators', index, 'node'], message: `unknown node. ${suggest(name, names)}` },
  );
}
