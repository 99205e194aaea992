import { SECOND } from '../../../config/duration';
import { Bell, pause } from '../../waiting';
import type { Spell } from '../rule';
import { type Node, NodeError, type NodeStatus } from './node';

/** A node may be this many blocks short of what has been read, and still count as following the chain. */
const SLACK = 2;
/** With no `chain_id` in the config, how long slower nodes get to have their say on which chain this is. */
const ELECTION = SECOND;
const SHORTEST_BREAK = 100;

type Interval<Client> = (node: Node<Client>) => number;

export interface PoolOptions<Client> {
  /** From the config. It is never overruled. */
  chainId?: string;
  /** What an earlier start learned. */
  known?: { chainId?: string; head?: number };
  /** The height that a node must have reached to count as following the chain, where that is not the head. */
  floor?(): number;
  status(client: Client): Promise<NodeStatus>;
  /** Throws unless the node can serve recent blocks. */
  verify(node: Node<Client>): Promise<void>;
}

/** The nodes of one chain: keeps asking how each is, and says which are worth asking for more. */
export class NodePool<Client> {
  chainId: string | undefined;
  /** The newest height that has really been read. A node's word alone does not move it. */
  head: number;
  /** Since when `head` has stood still. */
  stillness: Spell = { since: Date.now(), partial: true };
  /** Strangers' nodes, which stand in while none of `nodes` is usable. No rule is about them. */
  borrowed: Node<Client>[] = [];
  private blindness: Spell | undefined;
  private hasSeen = false;
  private hasReadHead = false;
  private firstAnswerAt = Infinity;
  private readonly bells = new WeakMap<Node<Client>, Bell>();

  constructor(
    readonly nodes: Node<Client>[],
    private readonly options: PoolOptions<Client>,
  ) {
    this.chainId = options.chainId ?? options.known?.chainId;
    this.head = options.known?.head ?? 0;
  }

  /** Whether each node has answered or failed at least once. */
  get isSettled(): boolean {
    return this.nodes.every((node) => node.hasBeenTried);
  }

  /** Nodes that answer for the right chain, in the order of the config. */
  get answering(): Node<Client>[] {
    return [...this.nodes, ...this.borrowed].filter(
      ({ answer }) => answer !== undefined && answer.chainId === this.chainId,
    );
  }

  /** Nodes that can tell the present state of the chain. */
  get usable(): Node<Client>[] {
    return this.current.filter(({ fault }) => !fault);
  }

  /** The best height that a node claims. */
  get bestHeight(): number {
    const { usable, current } = this;
    return Math.max(0, ...(usable.length > 0 ? usable : current).map(({ height }) => height));
  }

  private get current(): Node<Client>[] {
    const lowest = (this.options.floor?.() ?? this.head) - (this.hasReadHead ? SLACK : 0);
    return this.answering.filter(({ status, height }) => !status?.syncing && height >= lowest);
  }

  /** Whom to ask about the present, best first. A node at fault is the last resort. */
  forTip(height: number): Node<Client>[] {
    const handicap = (node: Node<Client>): number => (node.fault ? 2 : 0) + (node.height < height ? 1 : 0);
    return this.current.sort((a, b) => handicap(a) - handicap(b));
  }

  /** Whom to ask about a past height, best first. */
  forHistory(height: number): Node<Client>[] {
    const holders = this.answering.filter(
      (node) => (node.status?.earliest ?? 0) <= height && height <= node.height + SLACK,
    );
    return holders.sort((a, b) => Number(!!a.fault) - Number(!!b.fault));
  }

  /** `isRewind` says that the chain has gone on from a lower height. */
  reached(head: number, isRewind = false): void {
    this.hasReadHead = true;
    if (head === this.head || (head < this.head && !isRewind)) return;
    // With nothing to compare it to, a first height is no proof that the chain moves.
    if (this.head > 0) this.stillness = { since: Date.now(), partial: false };
    this.head = head;
  }

  /** Since when no node has been usable. Nothing while one is, or may yet turn out to be. */
  blindSpell(every: number, now: number): Spell | undefined {
    if (this.usable.length > 0) {
      // Time in which nobody could look is no time without a block.
      if (this.blindness) this.stillness = { since: now, partial: true };
      [this.blindness, this.hasSeen] = [undefined, true];
    } else if (this.isSettled) {
      // Starting with the outages that caused it makes this due no later than they are, and so it explains them.
      const starts = this.nodes.flatMap(({ outage }) => outage?.since ?? []);
      const causes = starts.filter((since) => now - since <= every + 6 * SECOND);
      this.blindness ??= { since: Math.min(now, ...causes), partial: !this.hasSeen };
    }
    return this.blindness;
  }

  /** Keeps asking each node for its status, on its own, so that a slow one delays no other. */
  async run(interval: Interval<Client>, onChange: (node: Node<Client>) => void, signal: AbortSignal): Promise<void> {
    await Promise.all(this.nodes.map((node) => this.keepAsking(node, interval, onChange, signal)));
  }

  async keepAsking(
    node: Node<Client>,
    interval: Interval<Client>,
    onChange: (node: Node<Client>) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const bell = new Bell(signal);
    this.bells.set(node, bell);
    while (!signal.aborted) {
      await this.probe(node);
      onChange(node);
      if (await this.verify(node)) onChange(node);
      // However often a node is hurried, it is not asked without a break.
      await pause(SHORTEST_BREAK, signal);
      await bell.wait(interval(node) - SHORTEST_BREAK);
    }
  }

  /** Asks a node how it is without waiting for its turn. */
  hurry(node: Node<Client>): void {
    this.bells.get(node)?.ring();
  }

  async probe(node: Node<Client>): Promise<void> {
    const askedAt = (node.askedAt = Date.now());
    const head = this.isSettled && this.chainId !== undefined ? this.head : undefined;
    try {
      node.answered(await this.options.status(node.client), askedAt, head);
      this.firstAnswerAt = Math.min(this.firstAnswerAt, Date.now());
    } catch (error) {
      if (!(error instanceof NodeError)) throw error;
      node.failed(error, askedAt);
    }
    this.elect();
  }

  /** Tries a node that is new, back or at fault, so that a bad spare is known before it is needed. */
  async verify(node: Node<Client>): Promise<boolean> {
    if (node.fault === null || !this.answering.includes(node) || node.status?.syncing) return false;
    try {
      await this.options.verify(node);
      node.fault = null;
    } catch (error) {
      if (!(error instanceof NodeError)) throw error;
      node.failedToServe(error);
    }
    return true;
  }

  /** Without a `chain_id`, the chain is the one that most nodes are on. It changes only when all of them agree. */
  elect(): void {
    if (this.options.chainId !== undefined) return;
    const ids = this.nodes.flatMap(({ answer }) => answer?.chainId ?? []);
    const votes = (id: string): number => ids.filter((other) => other === id).length;
    const [favourite] = ids.toSorted((a, b) => votes(b) - votes(a));
    if (favourite === undefined) return;
    const isFirstChoice = this.chainId === undefined && (this.isSettled || Date.now() - this.firstAnswerAt >= ELECTION);
    if (isFirstChoice || votes(favourite) === this.nodes.length) this.chainId = favourite;
  }
}
