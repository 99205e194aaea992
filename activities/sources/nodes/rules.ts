// The rules about nodes, and about a chain as its nodes show it. They hold for any type of chain.
import { formatDuration } from '../../../config/duration';
import { count, formatNumber } from '../../../config/text';
import { rule, type Spell, timedRule, UNKNOWN, type Unknown } from '../rule';
import type { Node } from './node';
import { outageOfAll } from './ports';

export interface NodeReading {
  chain: string;
  /** The id of the chain that it should be on, once that is known. */
  chainId?: string;
  node: Node<unknown>;
  /** Why it failed the source's other queries: null when it did not, undefined until they have been tried. */
  queryFault?: string | null;
}

export interface ChainReading {
  chain: string;
  /** What is at stake while no node is usable. */
  unseen: string;
  nodes: NodeReading[];
  /** How many nodes can tell the present state of the chain. */
  usable: number;
  blindness?: Spell;
  stillness: Spell;
  /** The chain is meant to stand still at this height. */
  isPlanned?: boolean;
  /** The newest height that has been read, and the newest that a node claims. */
  head: number;
  bestHeight: number;
  now: number;
}

export const where = ({ node, chain }: NodeReading): string => `Node ${node.name} on ${chain}`;

/** Undefined when the node does not answer, or it is not yet known which chain is meant. */
function isOnChain({ node, chainId }: NodeReading): boolean | undefined {
  return node.answer && chainId !== undefined ? node.answer.chainId === chainId : undefined;
}

/** A height means something only from a node that is on the chain and has been compared with the others. */
const isCompared = (reading: NodeReading): boolean => isOnChain(reading) === true && reading.node.lag !== undefined;

function unreadableBecause({ node, queryFault }: NodeReading): string | false | Unknown {
  if (node.outage) return node.outage.error.kind === 'down' ? UNKNOWN : node.outage.error.message;
  if (node.fault && !node.isFaultConfirmed) return UNKNOWN;
  return node.fault || queryFault || (node.fault === null && queryFault === null ? false : UNKNOWN);
}

/** What is wrong with a node, to follow its name. Nothing when it is well. */
export function ailmentOf(reading: NodeReading, now: number): string | undefined {
  const { outage, status, askedAt, lag = 0, fault, stall } = reading.node;
  if (outage) return `has been down for ${formatDuration(now - outage.since)} (${outage.error.message})`;
  if (now - (askedAt ?? now) > 1500) return 'is not answering';
  if (isOnChain(reading) === false) return `is on another chain, ${status?.chainId}`;
  if (status?.syncing) return 'is syncing';
  if (lag > 2) return `is ${stall ? 'stuck ' : ''}${count(lag, 'block')} behind`;
  return fault ? `does not serve blocks (${fault})` : undefined;
}

export const nodeDown = timedRule<NodeReading>({
  name: 'node_down',
  about: 'One node does not answer on any of its ports.',
  defaults: { warning: '2m', critical: '10m', repeat: '1h' },
  follows: ['no_usable_node', 'source_unreadable', 'upgrade_missed'],
  spell({ node: { ports, hasBeenTried, outage } }) {
    if (ports.length > 0) return outageOfAll(ports);
    return hasBeenTried ? outage && { since: outage.since, partial: outage.partial } : UNKNOWN;
  },
  describe: (reading) => ({
    lines: [`${where(reading)} has been down`, `the last try ended with: ${reading.node.outage?.error.message}`],
  }),
  recovery: (reading) => `${where(reading)} answers again`,
});

export const NODE_RULES = [
  nodeDown,

  rule<NodeReading>({
    name: 'node_syncing',
    about: 'The node says that it is catching up.',
    unit: 'none',
    defaults: { severity: 'warning', for: '30s' },
    follows: ['no_usable_node'],
    measure: (reading) => (isOnChain(reading) ? reading.node.status?.syncing === true : UNKNOWN),
    describe: (reading) => ({
      lines: [`${where(reading)} is syncing, at block ${formatNumber(reading.node.height)}`],
      values: { node_height: reading.node.height },
    }),
    recovery: (reading) => `${where(reading)} has caught up`,
  }),

  timedRule<NodeReading>({
    name: 'node_stuck',
    about: "The node's height does not move while the chain's does.",
    defaults: { warning: '2m', critical: '10m', repeat: '1h' },
    follows: ['upgrade_missed'],
    spell: (reading) => (isCompared(reading) ? reading.node.stall : UNKNOWN),
    describe: (reading) => ({
      lines: [
        `${where(reading)} has been stuck at block ${formatNumber(reading.node.height)}`,
        `the chain is ${count(reading.node.lag ?? 0, 'block')} further`,
      ],
      values: { node_height: reading.node.height, behind: reading.node.lag ?? 0 },
    }),
    recovery: (reading) => `${where(reading)} is moving again`,
  }),

  rule<NodeReading>({
    name: 'node_behind',
    about: 'The node trails the best node by this many blocks. Not judged while it is syncing.',
    unit: 'blocks',
    defaults: { warning: 50 },
    follows: ['node_stuck', 'upgrade_missed'],
    measure: (reading) => (isCompared(reading) && !reading.node.status?.syncing ? (reading.node.lag ?? 0) : UNKNOWN),
    describe: (reading) => ({
      lines: [`${where(reading)} is ${count(reading.node.lag ?? 0, 'block')} behind`],
      values: { node_height: reading.node.height, behind: reading.node.lag ?? 0 },
    }),
    recovery: (reading) => `${where(reading)} is keeping up again`,
  }),

  rule<NodeReading>({
    name: 'peers_low',
    about: 'The node has only this many peers. Not judged for a node that will not say.',
    unit: 'count',
    lowerIsWorse: true,
    defaults: { warning: 1, for: '5m' },
    measure: ({ node }) => (node.outage ? UNKNOWN : (node.peers ?? UNKNOWN)),
    describe: (reading) => ({
      lines: [`${where(reading)} has ${count(reading.node.peers ?? 0, 'peer')}`],
      values: { peers: reading.node.peers ?? 0 },
    }),
    recovery: (reading) => `${where(reading)} has enough peers again`,
  }),

  rule<NodeReading>({
    name: 'wrong_chain',
    about: 'The node is on another chain than `chain_id`, or than most other nodes. Nothing is read from it.',
    unit: 'none',
    defaults: { severity: 'error' },
    measure: (reading) => (isOnChain(reading) === undefined ? UNKNOWN : !isOnChain(reading)),
    describe: ({ node, chain, chainId = '' }) => ({
      lines: [`Node ${node.name} is on ${node.status?.chainId}, but ${chain} is ${chainId}`, 'nothing is read from it'],
      values: { expected: chainId, found: node.status?.chainId ?? '' },
    }),
    recovery: (reading) => `${where(reading)} is on the right chain`,
  }),

  rule<NodeReading>({
    name: 'source_unreadable',
    about: 'The node answers, but with something that cannot be read: HTML, an unknown shape, an error, or too much.',
    unit: 'none',
    defaults: { severity: 'error', for: '10s' },
    measure(reading) {
      const reason = unreadableBecause(reading);
      return reason === UNKNOWN ? UNKNOWN : reason !== false;
    },
    describe: (reading) => ({
      lines: [`${where(reading)} gives replies that cannot be read`, `the last: ${String(unreadableBecause(reading))}`],
    }),
    recovery: (reading) => `${where(reading)} can be read again`,
  }),
];

export const chainHalted = timedRule<ChainReading>({
  name: 'chain_halted',
  about: 'Nodes answer, and none has a new block, and no upgrade explains it.',
  defaults: { warning: '2m', critical: '5m', repeat: '1h' },
  spell({ usable, head, bestHeight, stillness, isPlanned }) {
    if (usable === 0 || head === 0 || isPlanned) return UNKNOWN;
    return bestHeight > head ? undefined : { ...stillness, stuckAt: head };
  },
  describe: ({ chain, head, usable }) => ({
    lines: [
      `No block has followed ${formatNumber(head)} on ${chain}`,
      usable === 1
        ? 'with only one usable node, nightduty cannot tell a halt from a stuck node'
        : `${usable} nodes agree, so the chain has most likely halted`,
    ],
    values: { last_block: head, nodes: usable },
  }),
  recovery: ({ chain }) => `Blocks are coming again on ${chain}`,
});

const noUsableNode = timedRule<ChainReading>({
  name: 'no_usable_node',
  about: 'No node can be read, so nothing can be said about the chain or its validators.',
  defaults: { warning: '1m', critical: '3m', repeat: '30m' },
  spell: ({ usable, blindness }) => (usable > 0 ? undefined : (blindness ?? UNKNOWN)),
  describe({ chain, unseen, nodes, now }) {
    const ailments = nodes.map((reading) => {
      const { name, outage } = reading.node;
      return `node ${name} ${outage ? `is down (${outage.error.message})` : (ailmentOf(reading, now) ?? 'is behind')}`;
    });
    return {
      lines: [
        `No node of ${chain} has been usable`,
        `${unseen} cannot be seen until one is back`,
        ...ailments.slice(0, 5),
      ],
    };
  },
  recovery: ({ chain }) => `A node of ${chain} is usable again`,
});

export const CHAIN_RULES = [chainHalted, noUsableNode];
