import { isDeepStrictEqual } from 'node:util';
import { SECOND } from '../../config/duration';
import { messageOf } from '../../config/text';
import { keyOf, MOST_LINES, type Report, type SourceEvent } from '../../workflows/contract/findings';
import type { Receipt } from '../../workflows/contract/status';
import { log } from '../log';
import { atMost, pause } from '../waiting';
import type { Judgement } from './rule';

/** How often a finding that stays at one severity is sent again, so that reminders carry recent figures. */
const REFRESH = 30 * SECOND;
/** The least time before a report that only knows more or less than the last. A start makes a dozen of those. */
const BREATH = SECOND;

export interface Assessment extends Judgement {
  position?: Report['position'];
}

/** The way to a chain's monitors. Both calls throw when they fail. */
export interface Link {
  send(monitor: string, report: Report): Promise<void>;
  /** A sent report proves nothing: Temporal also takes signals for a workflow that is stuck, or ignores them. */
  ping(monitor: string): Promise<Receipt>;
}

type Timed = Assessment & { at: number };

/** Signals one monitor when its findings change, and keeps trying until the monitor has the latest. */
export class Reporter {
  /** The last moment at which the monitor is known to have had all that the source had. */
  checkedAt: number | undefined;
  private latest: Timed | undefined;
  private sent: (Timed & { sequence: number }) | undefined;
  private confirmed: Timed | undefined;
  private sequence = 0;
  private isSending = false;
  private isConfirming = false;
  private sentAt = -Infinity;
  private wake: (() => void) | undefined;

  constructor(
    private readonly monitor: string,
    /** Not yet sent. They are part of the checkpoint until they are. */
    readonly events: SourceEvent[],
    private readonly owner: { epoch: number; link: Link; signal: AbortSignal; onChecked(): void },
  ) {}

  update(assessment: Assessment, now: number): void {
    this.latest = { ...assessment, at: now };
    this.wake?.();
    if (!this.isSending) void this.flush();
    if (!this.isSending && this.sent !== undefined && this.sent === this.confirmed) this.checkedAt = now;
  }

  private async flush(): Promise<void> {
    const { epoch, link, signal } = this.owner;
    this.isSending = true;
    let hasFailed = false;
    // A signal that timed out may still have arrived, so after a failure the latest is sent even if it looks known.
    while (!signal.aborted && this.latest && (hasFailed || this.isNews(this.latest))) {
      const early = this.sentAt + BREATH - performance.now();
      if (early > 0 && !this.isUrgent(this.latest)) {
        await atMost(early, new Promise<void>((wake) => (this.wake = wake)));
        continue;
      }
      const [latest, events] = [this.latest, firstOf(this.events)];
      try {
        await link.send(this.monitor, { ...latest, events, epoch, sequence: (this.sequence += 1) });
        this.events.splice(0, events.length);
        [this.sent, this.sentAt, hasFailed] = [{ ...latest, sequence: this.sequence }, performance.now(), false];
        if (!this.isConfirming) void this.confirm();
      } catch (error) {
        if (!hasFailed && !signal.aborted) log.warn(`A report to ${this.monitor} has to wait: ${messageOf(error)}`);
        hasFailed = true;
        await pause(SECOND, signal);
      }
    }
    this.isSending = false;
  }

  private async confirm(): Promise<void> {
    const { epoch, link, signal } = this.owner;
    this.isConfirming = true;
    while (!signal.aborted && this.sent !== this.confirmed) {
      // A page that the report has set off goes first.
      if (this.confirmed !== undefined) await pause(SECOND, signal);
      const { sent } = this;
      const receipt = await link.ping(this.monitor).catch(() => undefined);
      if (sent && receipt?.epoch === epoch && receipt.sequence >= sent.sequence) {
        [this.confirmed, this.checkedAt] = [sent, sent.at];
        this.owner.onChecked();
      } else {
        await pause(2 * SECOND, signal);
      }
    }
    this.isConfirming = false;
  }

  private isUrgent(latest: Timed): boolean {
    return this.sent === undefined || this.events.length > 0 || gistOf(latest) !== gistOf(this.sent);
  }

  private isNews(latest: Timed): boolean {
    const { sent } = this;
    if (sent === undefined || this.isUrgent(latest) || !isDeepStrictEqual(latest.unknown, sent.unknown)) return true;
    return Math.abs(latest.at - sent.at) >= REFRESH && wordsOf(latest) !== wordsOf(sent);
  }
}

/** As many as make a signal of modest size. */
function firstOf(events: SourceEvent[]): SourceEvent[] {
  let lines = 0;
  return events.slice(0, 100).filter((event) => (lines += event.lines.length) <= 5 * MOST_LINES);
}

/** What the monitor acts on. Only a spell counts from its `since`: in other findings that may be the time of each look. */
function gistOf({ findings }: Judgement): string {
  const wrong = findings.map((one) => [keyOf(one), one.severity ?? one.until ?? one.since, one.lastWell, one.partial]);
  return JSON.stringify(wrong);
}

function wordsOf({ findings }: Judgement): string {
  return JSON.stringify(findings.map(({ lines, values }) => [lines, values]));
}
