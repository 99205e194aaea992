import { blocksUnknown, chainRestarted } from '../common-rules';
import { balanceLow } from '../funds';
import { monitorFailing } from '../monitor-failing';
import { defaultsByKind } from '../rule';
import { CHAIN_RULES } from '../nodes/rules';
import { emptyProposals, missedProposal } from './consensus/rules';
import { duplicateSigner, EVERY_NODE_RULE, onPublicNodes } from './node-rules';
import { rulesUnavailable, VALIDATOR_EVENTS, VALIDATOR_RULES } from './rules';
import { setReport } from './set/rules';
import * as surveyed from './surveys/rules';

/** Every rule of a Cosmos chain, by the kind of subject that it is about. */
export const DECLARATIONS = {
  validator: [...VALIDATOR_RULES, ...VALIDATOR_EVENTS, missedProposal, emptyProposals, ...surveyed.OF_VALIDATOR],
  chain: [
    ...CHAIN_RULES,
    duplicateSigner,
    onPublicNodes,
    ...surveyed.OF_CHAIN,
    setReport,
    blocksUnknown,
    chainRestarted,
    rulesUnavailable,
    monitorFailing,
  ],
  node: [...EVERY_NODE_RULE, surveyed.upgradeMissed],
  account: [balanceLow],
};

export const DEFAULTS = defaultsByKind(DECLARATIONS);
