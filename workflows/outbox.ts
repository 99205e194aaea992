import { condition, ParentClosePolicy, startChild, uuid4, workflowInfo } from '@temporalio/workflow';
import { keyOf } from './contract/findings';
import type { Notification } from './contract/notifications';
import type { Signals } from './contract/signals';
import { listen } from './shell/inbox';
import { signalled } from './shell/post';

/** The head, and a tail of up to this many, stay well below Temporal's limit of 2 MiB for a workflow's state. */
const PAGE = 100;

/** The messages, oldest first, are `head`, then those of each page in `parked`, then `tail`. */
export interface OutboxState {
  head: Notification[];
  parked: string[];
  tail: Notification[];
}

/** A queue with no limit on its length: the middle of a long one waits in workflows of its own. */
export class Outbox {
  constructor(private readonly state: OutboxState) {}

  get length(): number {
    const { head, parked, tail } = this.state;
    return head.length + parked.length * PAGE + tail.length;
  }

  get isOverfull(): boolean {
    return this.state.tail.length > PAGE;
  }

  push(notifications: Notification[]): void {
    this.state.tail.push(...notifications);
  }

  /** The oldest message. Nothing when there is none, or its page has yet to come back. */
  async peek(): Promise<Notification | undefined> {
    const { head, parked, tail } = this.state;
    const [page] = parked;
    if (head.length === 0 && page === undefined) head.push(...tail.splice(0, PAGE));
    if (head.length === 0 && page !== undefined) {
      if (await signalled({ to: page, signal: 'release' })) {
        await condition(() => parked[0] !== page, '1m', { summary: 'Wait for a page of the backlog' });
      } else if (parked[0] === page) {
        parked.shift();
      }
    }
    return head[0];
  }

  /** The newest message, of those not in `tried`, that has none about the same thing before it. */
  overtaker(tried: string[]): Notification | undefined {
    const { head, parked, tail } = this.state;
    const firsts = new Map<string, Notification>();
    for (const message of parked.length > 0 ? head : [...head, ...tail]) {
      const topic = message.chain + keyOf(message);
      if (!firsts.has(topic)) firsts.set(topic, message);
    }
    return [...firsts.values()].slice(1).findLast(({ id }) => !tried.includes(id));
  }

  remove(message: Notification): void {
    const { head, tail } = this.state;
    const holder = head.includes(message) ? head : tail;
    holder.splice(holder.indexOf(message), 1);
  }

  async park(): Promise<void> {
    const { parked, tail } = this.state;
    const channel = workflowInfo().workflowId;
    while (this.isOverfull) {
      const workflowId = `backlog/${uuid4()}`;
      await startChild(backlogPage, {
        workflowId,
        args: [channel, tail.slice(0, PAGE)],
        parentClosePolicy: ParentClosePolicy.ABANDON,
        staticSummary: `Undelivered messages of ${channel}`,
      });
      tail.splice(0, PAGE);
      parked.push(workflowId);
    }
  }

  restore({ page, notifications }: Signals['restore']): void {
    if (this.state.parked[0] !== page) return;
    this.state.parked.shift();
    this.state.head.push(...notifications);
  }

  /** Drops every message, and lets the pages end. */
  async discard(): Promise<void> {
    const { head, parked, tail } = this.state;
    head.length = tail.length = 0;
    for (const page of parked.splice(0)) await signalled({ to: page, signal: 'release' });
  }
}

/** Holds one page of a channel's backlog until the channel asks for it. */
export async function backlogPage(channel: string, notifications: Notification[]): Promise<void> {
  let isReleased = false;
  listen({ release: () => void (isReleased = true) }, [], () => {});
  await condition(() => isReleased);
  await signalled({ to: channel, signal: 'restore', input: { page: workflowInfo().workflowId, notifications } });
}
