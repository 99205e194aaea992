// The list of nodes in a config, for any type of chain.
import type { z } from 'zod';
import * as field from '../../../config/fields';
import { LIMITS } from '../../../config/limits';
import { type RuleOverrides, type RuleSet, rulesSchema } from '../../../config/rule-settings';
import { withNames } from './names';

export interface PlainNode {
  name: string;
  rpc: string;
  rules: RuleOverrides;
}

/** `port` is the key for which a bare URL stands, and after which a node without a name is called. */
export function nodeList<N extends { name?: string } & Record<Port, string>, Port extends string = 'rpc'>(
  node: z.ZodType<N>,
  port = 'rpc' as Port,
  most: number = LIMITS.nodesPerChain,
): z.ZodType<(N & { name: string })[]> {
  return field
    .list(field.shortFor(port, node), 'nodes', most)
    .refine((all) => all.length > 0, 'needs at least one node.')
    .superRefine(field.distinct('name', ({ name }) => name))
    .transform((all) => withNames(all, (one) => one[port]));
}

/** Nodes that have one port, which speaks JSON-RPC over HTTP or a websocket. */
export function plainNodes(example: string, rules: RuleSet): z.ZodType<PlainNode[]> {
  const rpc = field.scalar(`the URL of a node's RPC port, such as ${example}`, (text) => {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    return url && /^(http|ws)s?:$/.test(url.protocol) ? url.href.replace(/#.*/, '') : undefined;
  });
  return nodeList(field.section({ name: field.name().optional(), rpc, rules: rulesSchema(rules) }));
}
