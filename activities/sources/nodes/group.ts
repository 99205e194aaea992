// The nodes of a chain that is followed by polling alone, and how far they show it to have got.
import { MINUTE, SECOND } from '../../../config/duration';
import type { Observation } from '../chain-type';
import { type Motion, moved, resumed, stillnessOf } from '../motion';
import {
  absentFrom,
  judge,
  type Judgement,
  notFollowing,
  ofItem,
  type Rule,
  type Spell,
  together,
  UNKNOWN,
  type Unknown,
} from '../rule';
import type { Watch } from '../watch';
import type { PlainNode } from './config';
import { firstAnswer } from './failover';
import { type FinalityReading, finalityStalled, nodeFinalityStuck } from './finality';
import { Node, type NodeStatus } from './node';
import { NodePool } from './pool';
import { CHAIN_RULES, type ChainReading, NODE_RULES, type NodeReading } from './rules';
import { observedNode, shownNode } from './shown';

/** A chain that goes on from this much lower has been reset, and not merely reorganised. */
const DEEPEST_REORGANISATION = 128;
/** With no block for this long, nothing is said about finality. */
const STANDSTILL = MINUTE;
const PATIENCE = 2 * SECOND;

const OF_CHAIN: Rule<ChainReading & FinalityReading>[] = [...CHAIN_RULES, finalityStalled];
const OF_NODE = [...NODE_RULES, nodeFinalityStuck];

export interface Polled {
  status(): Promise<NodeStatus & { peers?: number }>;
}

/** It is stored as JSON, so a released field keeps its meaning. */
export interface GroupMemory {
  chainId?: string;
  head?: { height: number; time: number };
  finalized?: Motion;
}

export interface GroupOptions {
  /** What alerts call the chain. */
  label: string;
  /** Tells the findings about this chain from those about another that shares its monitor. */
  item?: string;
  unseen: string;
  nodes: PlainNode[];
  chain_id?: string;
  every: number;
}

export class NodeGroup<Client extends Polled> {
  readonly pool: NodePool<Client>;
  /** The chain has been reset, or replaced by another. `memory` stays as it was before. */
  hasStartedAgain = false;
  private hasHead = false;
  /** The head's latest moves, oldest first. */
  private readonly trail: { at: number; height: number }[];
  private readonly finalities = new Map<Node<Client>, Motion>();

  constructor(
    private readonly options: GroupOptions,
    readonly memory: GroupMemory,
    clientOf: (url: string) => Client,
  ) {
    const nodes = options.nodes.map(({ name, rpc }) => new Node(name, clientOf(rpc)));
    this.trail = [{ at: -Infinity, height: memory.head?.height ?? 0 }];
    memory.finalized = resumed(memory.finalized, Date.now());
    this.pool = new NodePool(nodes, {
      chainId: options.chain_id,
      known: { chainId: memory.chainId, head: memory.head?.height },
      floor: () => this.floor(),
      status: async (client) => {
        const status = await client.status();
        for (const node of nodes) if (node.client === client) node.peers = status.peers ?? null;
        return status;
      },
      // A status holds a block already.
      verify: () => Promise.resolve(),
    });
  }

  get isBlind(): boolean {
    return !this.hasHead || this.hasStartedAgain || this.pool.usable.length === 0;
  }

  /** Whether it has either read the head, or found that it cannot. */
  get isChecked(): boolean {
    return this.pool.isSettled && (this.hasHead || this.pool.usable.length === 0);
  }

  /** The chain's own clock, as its newest block shows it. */
  get time(): number {
    return Math.max(0, ...this.pool.usable.map(({ status }) => status?.blockTime ?? 0));
  }

  get finalized(): number | undefined {
    return this.memory.finalized?.value;
  }

  run(onChange: () => void, signal: AbortSignal): Promise<void> {
    const onStatus = (node: Node<Client>): void => {
      this.takeIn(node, Date.now());
      onChange();
    };
    return this.pool.run(() => this.options.every, onStatus, signal);
  }

  async observe(): Promise<Observation[]> {
    const { pool } = this;
    await Promise.all(pool.nodes.map((node) => pool.probe(node)));
    for (const node of pool.nodes) this.takeIn(node, Date.now());
    return pool.nodes.map((node) => observedNode(node, pool.chainId));
  }

  /** The first answer of the usable nodes that have this height. Throws `NoAnswer` when all have failed. */
  ask<T>(height: number, read: (client: Client, node: Node<Client>) => Promise<T>): Promise<T> {
    const nodes = this.pool.usable.filter((node) => node.height >= height);
    return firstAnswer(nodes, PATIENCE, (node) => read(node.client, node));
  }

  judge(watch: Pick<Watch, 'chain' | 'rulesOf'>, now: number): Judgement {
    const { pool, options, finalized = 0 } = this;
    const blindness = pool.blindSpell(options.every, now);
    const [nodes, head] = [this.readings(), this.hasHead ? pool.head : 0];
    const reading: ChainReading & FinalityReading = {
      chain: options.label,
      unseen: options.unseen,
      nodes,
      usable: pool.usable.length,
      blindness,
      stillness: pool.stillness,
      head,
      bestHeight: head,
      finalized,
      stall: this.finalityStall(now),
      now,
    };
    const ofChain = ofItem(options.item, judge(OF_CHAIN, watch.chain, reading, watch.rulesOf(watch.chain), now));
    const ofNodes = nodes.map((one) => {
      const own = { ...one, finalized, stall: this.finalityStallOf(one.node) } as const;
      return judge(OF_NODE, one.node.name, own, watch.rulesOf(one.node.name), now);
    });
    return notFollowing(absentFrom(ofChain, OF_CHAIN), together([ofChain, ...ofNodes]));
  }

  shownNodes(now: number): object[] {
    return this.readings().map((reading) => ({ ...shownNode(reading, this.pool.usable, now), of: this.options.item }));
  }

  private readings(): (NodeReading & { node: Node<Client> })[] {
    const { nodes, chainId } = this.pool;
    return nodes.map((node) => ({ chain: this.options.label, chainId, node, queryFault: null }));
  }

  /** Nodes are asked at different moments, and a load balancer steps back, so each is held to the head of a while ago. */
  private floor(): number {
    const since = Date.now() - 3 * this.options.every;
    while ((this.trail[1]?.at ?? Infinity) <= since) this.trail.shift();
    return this.trail[0]?.height ?? 0;
  }

  private takeIn(node: Node<Client>, now: number): void {
    const { pool, memory } = this;
    this.noteFinality(node, now);
    // Until all have been heard, the first to answer may be one that is stuck.
    const statuses = pool.isSettled
      ? pool.answering.flatMap(({ status }) => (status?.syncing ? [] : (status ?? [])))
      : [];
    const [best] = statuses.sort((a, b) => b.height - a.height);
    if (best === undefined || this.hasStartedAgain) return;
    const { height, time } = memory.head ?? { height: 0, time: 0 };
    const isRewind = best.height < height && best.blockTime > time;
    this.hasStartedAgain =
      (memory.chainId ?? best.chainId) !== best.chainId || (isRewind && best.height < height - DEEPEST_REORGANISATION);
    if (this.hasStartedAgain) return;

    if (!this.hasHead || now - pool.stillness.since > STANDSTILL) memory.finalized = resumed(memory.finalized, now);
    // While every block is final, none is waiting.
    if (memory.finalized && height <= memory.finalized.value) memory.finalized.since = now;
    if (best.height > height || isRewind) {
      memory.head = { height: best.height, time: Math.min(best.blockTime, now) };
      if (isRewind || height === 0) this.trail.length = 0;
      this.trail.push({ at: now, height: best.height });
    }
    [memory.chainId, this.hasHead] = [best.chainId, true];
    pool.reached(best.height, isRewind);
    const finalized = statuses.flatMap((status) => status.finalized ?? []);
    if (finalized.length > 0)
      memory.finalized = moved(memory.finalized, Math.max(...finalized, isRewind ? 0 : (this.finalized ?? 0)), now);
  }

  private noteFinality(node: Node<Client>, now: number): void {
    const value = node.answer?.finalized;
    if (value === undefined) return void this.finalities.delete(node);
    const isAbreast = value >= (this.finalized ?? 0);
    this.finalities.set(
      node,
      isAbreast ? { value, since: now, partial: false } : moved(this.finalities.get(node), value, now),
    );
  }

  private finalityStall(now: number): Spell | undefined | Unknown {
    const { pool, memory } = this;
    const isTold = pool.usable.some(({ status }) => status?.finalized !== undefined);
    if (this.isBlind || !isTold || !memory.finalized || now - pool.stillness.since > STANDSTILL) return UNKNOWN;
    return pool.head > memory.finalized.value ? stillnessOf(memory.finalized) : undefined;
  }

  private finalityStallOf(node: Node<Client>): Spell | undefined | Unknown {
    const motion = this.finalities.get(node);
    if (motion === undefined || node.lag === undefined || node.stall || !this.pool.usable.includes(node))
      return UNKNOWN;
    return motion.value >= (this.finalized ?? 0) ? undefined : stillnessOf(motion);
  }
}
