import { CHAIN_RULES, NODE_RULES } from '../nodes/rules';
import { defaultsOf } from '../rule';
import { monitorFailing } from '../monitor-failing';
import { blocksUnknown, chainRestarted, rulesUnavailable, VALIDATOR_EVENTS, VALIDATOR_RULES } from './rules';

/** Every rule of a Cosmos chain, by the kind of subject that it is about. */
export const DECLARATIONS = {
  validator: [...VALIDATOR_RULES, ...VALIDATOR_EVENTS],
  chain: [...CHAIN_RULES, blocksUnknown, chainRestarted, rulesUnavailable, monitorFailing],
  node: NODE_RULES,
};

export const DEFAULTS = {
  validator: defaultsOf(DECLARATIONS.validator),
  chain: defaultsOf(DECLARATIONS.chain),
  node: defaultsOf(DECLARATIONS.node),
};
