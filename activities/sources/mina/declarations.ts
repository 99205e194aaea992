import { formatDuration } from '../../../config/duration';
import { manifestOf } from '../../plugins/calls';
import { MINA } from '../../plugins/config';
import { checksIn } from '../checks/config';
import { pluginFailing, providerFailing } from '../checks/rules';
import { chainRestarted } from '../common-rules';
import { monitorFailing } from '../monitor-failing';
import { CHAIN_RULES, NODE_RULES } from '../nodes/rules';
import { type Declaration, defaultsByKind } from '../rule';
import { minaChecks } from './checks';

export const CHECKS = checksIn(manifestOf(minaChecks), MINA);

// A slot is three minutes, and on the main network several in a row are often empty.
const SLOWER: Record<string, Declaration['defaults']> = {
  chain_halted: { warning: '45m', critical: '90m', repeat: '1h' },
  node_stuck: { warning: '10m', critical: '30m', repeat: '1h' },
  node_behind: { warning: 5 },
  node_syncing: { severity: 'warning', for: '5m' },
};

const slowed = (rule: Declaration): Declaration => ({ ...rule, defaults: SLOWER[rule.name] ?? rule.defaults });

const ofChecks = CHECKS.map(({ name, about = '', unit, lowerIsWorse, follows, rule }): Declaration => {
  const written = Object.entries(rule).flatMap(([key, value]) =>
    typeof value === 'boolean' || value === null
      ? []
      : [
          [
            key,
            ['repeat', 'clear_after'].includes(key) ? formatDuration(Number(value)).replaceAll(' ', '') : value,
          ] as const,
        ],
  );
  return { name, about, unit, lowerIsWorse, follows, defaults: Object.fromEntries(written) };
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
