import type { z } from 'zod';
import { SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import { LIMITS } from '../../../config/limits';
import { type RuleOverrides, rulesSchema } from '../../../config/rule-settings';
import { manifestOf } from '../../plugins/calls';
import { MINA } from '../../plugins/config';
import { checksIn, type ChecksOptions } from '../checks/config';
import { className } from '../checks/config/labels';
import { type LogOptions, logs } from '../checks/config/logs';
import { graphqlUrl } from '../checks/config/resources';
import { nodeList } from '../nodes/config';
import { minaChecks } from './checks';
import { DEFAULTS } from './declarations';

export interface MinaNode {
  name: string;
  graphql: string;
  class?: string;
  /** Its percentage of all stake, which makes it a block producer. */
  stake?: number;
  logs?: LogOptions;
  rules: RuleOverrides;
}

export interface MinaOptions {
  chain_id?: string;
  every: number;
  nodes: MinaNode[];
}

const stake = field.scalar('a percentage of all stake, such as 12.5%', (text) => {
  const percent = field.readNumber(text.replace(/ ?%$/, '')) ?? NaN;
  return percent >= 0 && percent <= 100 ? percent : undefined;
});

export function keys(folder: string): { [Key in keyof MinaOptions]-?: z.ZodType<MinaOptions[Key]> } {
  const node = field
    .section({
      name: field.name().optional(),
      graphql: graphqlUrl,
      class: className.optional(),
      stake: stake.optional(),
      logs: logs(folder).optional(),
      rules: rulesSchema(DEFAULTS.node),
    })
    .refine((one) => one.stake === undefined || one.logs !== undefined, {
      path: ['stake'],
      error: 'needs logs, in which its blocks are counted.',
    });
  return {
    chain_id: field.text('a chain id', 100).optional(),
    every: field.duration(100).default(10 * SECOND),
    nodes: nodeList(node, 'graphql', LIMITS.nodesPerMinaNetwork),
  };
}

/** Each node is a resource of the built-in checks. */
export function checksOf({ nodes, every }: MinaOptions): ChecksOptions {
  const resources = nodes.map(({ name, graphql, logs: own, stake: percent, class: given }) => ({
    name,
    graphql,
    logs: own,
    class: percent === undefined ? (given ?? 'node') : 'block_producer',
    labels: { ...(percent !== undefined && { stake: String(percent) }) },
  }));
  const classes = Object.fromEntries(resources.map((one) => [one.class, 'node']));
  return {
    checks: checksIn(manifestOf(minaChecks), MINA).map((check) => ({ ...check, every })),
    classes,
    resources,
    discoveries: [],
    plugins: [{ name: MINA, providers: [] }],
  };
}
