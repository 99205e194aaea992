import { blocksUnknown, chainRestarted, queryFailing } from '../common-rules';
import { balanceLow } from '../funds';
import { monitorFailing } from '../monitor-failing';
import { finalityStalled, nodeFinalityStuck } from '../nodes/finality';
import { CHAIN_RULES, NODE_RULES } from '../nodes/rules';
import { defaultsByKind } from '../rule';
import { OF_CHAINLINK } from './chainlink/rules';
import { OF_FEED, OF_ORACLE } from './feeds/rules';

// Ethereum finalizes once in 6.4 minutes, and a rollup only as its batches become final there.
const slowly = { defaults: { warning: '30m', critical: '2h', repeat: '1h' } };

/** Every rule of an EVM chain, by the kind of subject that it is about. */
export const DECLARATIONS = {
  chain: [
    ...CHAIN_RULES,
    { ...finalityStalled, ...slowly },
    ...OF_FEED,
    queryFailing,
    blocksUnknown,
    chainRestarted,
    monitorFailing,
  ],
  node: [...NODE_RULES, { ...nodeFinalityStuck, ...slowly }],
  account: [balanceLow],
  'Chainlink node': [...OF_CHAINLINK, ...OF_ORACLE],
};

export const DEFAULTS = defaultsByKind(DECLARATIONS);
