// The rules for a chain whose blocks become final some time after they are made.
import { count, formatNumber } from '../../../config/text';
import { type Spell, timedRule, type Unknown } from '../rule';
import { type NodeReading, where } from './rules';

export interface FinalityReading {
  chain: string;
  head: number;
  finalized: number;
  stall: Spell | undefined | Unknown;
}

export const finalityStalled = timedRule<FinalityReading>({
  name: 'finality_stalled',
  about: 'Blocks are coming, and no node has finalized a new one. Not judged where the nodes will not say.',
  defaults: { warning: '3m', critical: '10m', repeat: '1h' },
  follows: ['chain_halted'],
  spell: ({ stall }) => stall,
  describe: ({ chain, head, finalized }) => ({
    lines: [
      `No block after ${formatNumber(finalized)} has become final on ${chain}`,
      `the chain is ${count(head - finalized, 'block')} further`,
    ],
    values: { finalized, behind: head - finalized },
  }),
  recovery: ({ chain }) => `Blocks are becoming final again on ${chain}`,
});

export const nodeFinalityStuck = timedRule<NodeReading & Pick<FinalityReading, 'finalized' | 'stall'>>({
  name: 'node_finality_stuck',
  about: "The node's finalized height does not move while that of another node does.",
  defaults: { warning: '3m', critical: '10m', repeat: '1h' },
  spell: ({ stall }) => stall,
  describe(reading) {
    const own = reading.node.status?.finalized ?? 0;
    return {
      lines: [
        `${where(reading)} has finalized no block after ${formatNumber(own)}`,
        `other nodes are ${count(reading.finalized - own, 'block')} further`,
      ],
      values: { finalized: own, behind: reading.finalized - own },
    };
  },
  recovery: (reading) => `${where(reading)} is finalizing blocks again`,
});
