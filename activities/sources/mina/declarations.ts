import { pluginFailing, providerFailing } from '../checks/rules';
import { chainRestarted } from '../common-rules';
import { monitorFailing } from '../monitor-failing';
import { CHAIN_RULES, NODE_RULES } from '../nodes/rules';
import { type Declaration, defaultsByKind } from '../rule';
import { minaChecks } from './checks';

// A slot is three minutes, and on the main network several in a row are often empty.
const SLOWER: Record<string, Declaration['defaults']> = {
  chain_halted: { warning: '45m', critical: '90m', repeat: '1h' },
  node_stuck: { warning: '10m', critical: '30m', repeat: '1h' },
  node_behind: { warning: 5 },
  node_syncing: { severity: 'warning', for: '5m' },
};

const slowed = (rule: Declaration): Declaration => ({ ...rule, defaults: SLOWER[rule.name] ?? rule.defaults });

// These are needed at every start, so they are taken as written. The checks are parsed only for a Mina network.
const ofChecks = Object.entries(minaChecks.checks ?? {}).map(([name, check]): Declaration => {
  const { about = '', follows, above, severity = 'warning', clear_after, repeat } = check;
  const defaults = { ...(above ?? { severity }), ...(clear_after && { clear_after }), ...(repeat && { repeat }) };
  return { name, about, unit: above ? 'number' : 'none', follows, defaults };
});

/** Every rule of a Mina network, by the kind of subject that it is about. */
export const DECLARATIONS = {
  chain: [...CHAIN_RULES.map(slowed), chainRestarted, monitorFailing],
  node: [...NODE_RULES.map(slowed), ...ofChecks, providerFailing],
};

export const DEFAULTS = defaultsByKind({
  node: DECLARATIONS.node,
  // What fires on many nodes at once is told of the chain.
  chain: [...DECLARATIONS.chain, ...ofChecks, providerFailing, pluginFailing],
});
