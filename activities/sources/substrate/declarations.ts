import { blocksUnknown, chainRestarted, newProposal, queryFailing, slashed } from '../common-rules';
import { monitorFailing } from '../monitor-failing';
import { finalityStalled, nodeFinalityStuck } from '../nodes/finality';
import { CHAIN_RULES, NODE_RULES } from '../nodes/rules';
import { defaultsByKind } from '../rule';
import * as own from './rules';

/** Every rule of a Substrate chain, by the kind of subject that it is about. */
export const DECLARATIONS = {
  validator: [
    ...own.SESSION_RULES,
    own.reportedOffline,
    own.offenceReported,
    { ...slashed, about: "The validator's stake has been cut. That can be weeks after `offence_reported`." },
    own.notBonded,
    own.bondChanged,
    own.controllerChanged,
    own.payoutUnclaimed,
  ],
  chain: [
    ...CHAIN_RULES,
    finalityStalled,
    own.grandpaStalled,
    { ...newProposal, about: 'A referendum is submitted to OpenGov, or a public proposal to the democracy pallet.' },
    own.newReferendum,
    own.referendumConcluded,
    own.rulesUnavailable,
    queryFailing,
    { ...blocksUnknown, defaults: { severity: 'warning' } },
    chainRestarted,
    monitorFailing,
  ],
  node: [...NODE_RULES, nodeFinalityStuck],
};

export const DEFAULTS = defaultsByKind(DECLARATIONS);
