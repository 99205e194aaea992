import { SECOND } from '../../config/duration';
import { messageOf } from '../../config/text';
import { log } from '../log';
import { atMost } from '../waiting';

const MOST_WAITING = 1000;
const TRY_AGAIN = 2 * SECOND;
const MOST_TRIES = 1800;

/** Writes that no page may wait for. They are made in order, and kept for an hour while the database is away. */
export class PatientWriter {
  private readonly waiting: { write: () => Promise<unknown>; tries: number }[] = [];
  private flushing: Promise<void> | undefined;
  private retry: NodeJS.Timeout | undefined;

  /** Never fails, and returns within a second. */
  async write(write: () => Promise<unknown>): Promise<void> {
    if (this.waiting.length < MOST_WAITING) this.waiting.push({ write, tries: 0 });
    if (this.retry === undefined) await atMost(SECOND, this.flush());
  }

  private flush(): Promise<void> {
    return (this.flushing ??= this.drain().finally(() => (this.flushing = undefined)));
  }

  private async drain(): Promise<void> {
    for (let next; (next = this.waiting[0]); this.waiting.shift()) {
      try {
        await next.write();
      } catch (error) {
        if (next.tries === 0) log.warn(`The read model could not be written, and has to wait: ${messageOf(error)}`);
        if ((next.tries += 1) >= MOST_TRIES) continue;
        this.retry = setTimeout(() => void this.flush(), TRY_AGAIN).unref();
        return;
      }
    }
    this.retry = undefined;
  }
}
