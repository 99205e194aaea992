import { MINUTE } from '../../config/duration';

/** Messages a minute in reply to those who are not admins. They count toward the same limits of the service as alerts. */
const MOST = {
  private: { chat: 60, user: 60 },
  /** Strangers can write here, and alerts go here. */
  open: { chat: 10, user: 10 },
  /** Strangers can write here, and nobody is paged here. */
  public: { chat: 30, user: 15 },
};

export type Audience = keyof typeof MOST;

/** Counts the replies of one chat. */
export class Flood {
  private replies: { at: number; user: string }[] = [];

  isOver(audience: Audience, user: string): boolean {
    this.replies = this.replies.filter(({ at }) => at + MINUTE > performance.now());
    const own = this.replies.filter((reply) => reply.user === user);
    return this.replies.length >= MOST[audience].chat || own.length >= MOST[audience].user;
  }

  note(user: string, messages: number): void {
    this.replies.push(...Array.from({ length: Math.max(1, messages) }, () => ({ at: performance.now(), user })));
  }
}
