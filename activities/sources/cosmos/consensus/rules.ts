import { count } from '../../../../config/text';
import { eventRule, rule, UNKNOWN } from '../../rule';
import type { ValidatorReading } from '../reading';

export const missedProposal = eventRule(
  'missed_proposal',
  'warning',
  "It was the validator's turn to propose, and that round failed.",
);

export const emptyProposals = rule<ValidatorReading>({
  name: 'empty_proposals',
  about: "This many of its own blocks in a row were empty, each at a time when most others' were not.",
  unit: 'blocks',
  defaults: { warning: 3 },
  measure: (reading) => reading.emptyProposals ?? UNKNOWN,
  describe: ({ name, chain, height, emptyProposals: empty = 0 }) => ({
    lines: [
      `${name} proposed ${count(empty, 'empty block')} in a row on ${chain}`,
      "others' blocks have transactions, so look at its node's mempool and minimum gas price",
    ],
    values: { empty, height },
  }),
  recovery: ({ name, chain }) => `${name} proposes blocks with transactions again on ${chain}`,
});
