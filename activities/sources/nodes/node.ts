import type { Spell } from '../rule';
import type { Port } from './ports';

/** A call to a node that failed. Its message is fit to show. */
export class NodeError extends Error {
  constructor(
    /** `lacking`: the node is well, but does not have that height, or not yet. */
    readonly kind: 'down' | 'unreadable' | 'lacking',
    message: string,
  ) {
    super(message);
  }
}

/** What a node says of itself. */
export interface NodeStatus {
  chainId: string;
  height: number;
  blockTime: number;
  syncing: boolean;
  /** The oldest height that it holds. */
  earliest: number;
  /** The consensus address that it signs with. */
  signer?: string;
  /** The voting power of that address. */
  power?: number;
  /** What its peers know it by. */
  id?: string;
  /** Absent unless it is an mev-tendermint node. */
  hasSentinel?: boolean;
  version?: string;
  /** The newest block that is final, on a chain where that is not every block. */
  finalized?: number;
  /** While it is syncing: the height that it is making for, and figures that change as it gets on. */
  sync?: { target: number; progress?: string };
}

/** One node, and what its recent answers showed. */
export class Node<Client> {
  /** Its latest answer, kept while it is down. */
  status: NodeStatus | undefined;
  /** The newest height that it has shown, in a status or an announcement. */
  height = 0;
  /** Set while its status cannot be read. */
  outage: (Spell & { error: NodeError }) | undefined;
  /** Why it fails to serve blocks though it answers: null when it serves them, undefined until it has been tried. */
  fault: string | null | undefined;
  /** Blocks that it trailed the best node by when last asked. Undefined until the others have been heard. */
  lag: number | undefined;
  /** Set while its height stands still below the chain's. */
  stall: Spell | undefined;
  /** When the question that it has yet to answer was put. */
  askedAt: number | undefined;
  /** Null when it will not say, undefined until it has been asked. */
  peers: number | null | undefined;
  private hasKeptUp = false;
  private faultSince = 0;
  private lastAnsweredAsk = 0;

  constructor(
    readonly name: string,
    readonly client: Client,
    /** Empty for a node with one port. Otherwise the first is the one that gives its status. */
    readonly ports: Port[] = [],
  ) {}

  get hasBeenTried(): boolean {
    return this.status !== undefined || this.outage !== undefined;
  }

  /** Its status, if that is current. */
  get answer(): NodeStatus | undefined {
    return this.outage ? undefined : this.status;
  }

  /** A node that dies fails whatever it was asked at that moment. It is a fault only if it has answered since. */
  get isFaultConfirmed(): boolean {
    return this.lastAnsweredAsk > this.faultSince;
  }

  failedToServe(error: NodeError): void {
    if (this.outage) return;
    if (!this.fault) this.faultSince = Date.now();
    this.fault = error.message;
  }

  /** `head` is the chain's height when the node was asked, if that was known. */
  answered(status: NodeStatus, askedAt: number, head: number | undefined): void {
    const before = this.status ?? status;
    const hasMoved = status.height !== before.height || status.sync?.progress !== before.sync?.progress;
    [this.status, this.height, this.outage, this.askedAt] = [status, status.height, undefined, undefined];
    this.lastAnsweredAsk = askedAt;
    this.ports[0]?.note(askedAt);
    this.lag = head === undefined ? undefined : Math.max(0, Math.max(head, status.sync?.target ?? 0) - status.height);
    if (hasMoved || this.lag === 0) [this.stall, this.hasKeptUp] = [undefined, true];
    else if (this.lag !== undefined) this.stall ??= { since: askedAt, partial: !this.hasKeptUp, stuckAt: this.height };
  }

  failed(error: NodeError, askedAt: number): void {
    this.outage = { since: askedAt, partial: this.status === undefined, ...this.outage, error };
    this.ports[0]?.note(askedAt, error.message);
    this.fault = this.lag = this.stall = this.askedAt = undefined;
    this.hasKeptUp = false;
  }
}
