import type { z } from 'zod';
import { SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import { LIMITS } from '../../../config/limits';
import { type RuleOverrides, rulesSchema } from '../../../config/rule-settings';
import { namesakes } from '../chain-type';
import { type Explorer, explorer } from '../explorer';
import { type PlainNode, plainNodes } from '../nodes/config';
import { keyOf } from './address';
import { DEFAULTS } from './declarations';

export interface StashOptions {
  address: string;
  /** What alerts call it. */
  name?: string;
  rules: RuleOverrides;
}

export interface SubstrateOptions {
  chain_id?: string;
  every: number;
  explorer?: Explorer;
  nodes: PlainNode[];
  /** Where Polkadot and Kusama keep staking and governance. */
  asset_hub?: { chain_id?: string; nodes: PlainNode[] };
  validators: StashOptions[];
}

const address = field.scalar("a validator's stash address, in SS58 or hex", (text) => {
  if (keyOf(text) !== undefined) return text;
  if (/^[a-z\d]{44,51}$/i.test(text) && !text.startsWith('0x'))
    throw new field.BadValue('is not a valid SS58 address. Look for a typing error.');
  return undefined;
});

const chainId = field.text('the name that the chain gives itself, such as Polkadot', 100).optional();
const nodes = plainNodes('ws://127.0.0.1:9944', DEFAULTS.node);
const validator = field.section({ address, name: field.name().optional(), rules: rulesSchema(DEFAULTS.validator) });

export const keys: { [Key in keyof SubstrateOptions]-?: z.ZodType<SubstrateOptions[Key]> } = {
  chain_id: chainId,
  every: field.duration(100).default(6 * SECOND),
  explorer: explorer.optional(),
  nodes,
  asset_hub: field.shortFor('nodes', field.section({ chain_id: chainId, nodes })).optional(),
  validators: field
    .list(field.shortFor('address', validator), 'validators', LIMITS.validatorsPerChain)
    .superRefine(field.distinct('address', (one) => keyOf(one.address)))
    .default([]),
};

export function crossCheck({ nodes: own, asset_hub, validators }: SubstrateOptions): field.Fault[] {
  const stashes = validators.map((one) => ({ name: one.address }));
  return namesakes({ nodes: own, validators: stashes, 'asset_hub.nodes': asset_hub?.nodes ?? [] });
}
