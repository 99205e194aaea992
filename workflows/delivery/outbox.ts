import { condition, ParentClosePolicy, startChild, uuid4, workflowInfo } from '@temporalio/workflow';
import type { Notification } from '../contract/notifications';
import type { Signals } from '../contract/signals';
import { listen } from '../shell/inbox';
import { signalled } from '../shell/post';
import { firstPage, type Queue } from './queue';

/** A queue with no limit on its length: the middle of a long one waits in workflows of its own. */
export class Outbox {
  constructor(private readonly queue: Queue) {}

  get isOverfull(): boolean {
    return firstPage(this.queue.tail).length < this.queue.tail.length;
  }

  /** Moves the next messages up to the head, if it has room. Says whether the head has grown, or is about to. */
  async topUp(): Promise<boolean> {
    const { head, parked, tail } = this.queue;
    const [page] = parked;
    if (firstPage(head).length < head.length) return false;
    if (page === undefined) return head.length < head.push(...tail.splice(0, firstPage(tail).length));
    if (await signalled({ to: page.id, signal: 'release' })) {
      await condition(() => parked[0] !== page, '1m', { summary: 'Wait for a page of the backlog' });
    } else if (parked[0] === page) {
      parked.shift();
    }
    return parked[0] !== page;
  }

  async park(): Promise<void> {
    const { parked, tail } = this.queue;
    const channel = workflowInfo().workflowId;
    while (this.isOverfull) {
      const [id, page] = [`backlog/${uuid4()}`, firstPage(tail)];
      await startChild(backlogPage, {
        workflowId: id,
        args: [channel, page],
        parentClosePolicy: ParentClosePolicy.ABANDON,
        staticSummary: `Undelivered messages of ${channel}`,
      });
      tail.splice(0, page.length);
      parked.push({ id, length: page.length });
    }
  }

  restore({ page, notifications }: Signals['restore']): void {
    if (this.queue.parked[0]?.id !== page) return;
    this.queue.parked.shift();
    this.queue.head.push(...notifications);
  }

  /** Drops every message, and lets the pages end. */
  async discard(): Promise<void> {
    const { head, parked, tail } = this.queue;
    head.length = tail.length = 0;
    for (const { id } of parked.splice(0)) await signalled({ to: id, signal: 'release' });
  }
}

/** Holds one page of a channel's backlog until the channel asks for it. */
export async function backlogPage(channel: string, notifications: Notification[]): Promise<void> {
  let isReleased = false;
  listen({ release: () => void (isReleased = true) }, [], () => {});
  await condition(() => isReleased);
  await signalled({ to: channel, signal: 'restore', input: { page: workflowInfo().workflowId, notifications } });
}
