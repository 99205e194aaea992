import { SECOND } from '../../config/duration';
import { messageOf } from '../../config/text';
import { keyOf, type Report, type SourceEvent } from '../../workflows/contract/findings';
import { log } from '../log';
import { pause } from '../waiting';
import type { Judgement } from './rule';

/** How often a finding that stays at one severity is sent again, so that reminders carry recent figures. */
const REFRESH = 30 * SECOND;

export interface Assessment extends Judgement {
  position?: Report['position'];
}

/** Signals one monitor when its findings change, and keeps trying until Temporal has the latest. */
export class Reporter {
  private latest: (Assessment & { at: number }) | undefined;
  private sent: (Assessment & { at: number }) | undefined;
  private sequence = 0;
  private isSending = false;

  constructor(
    private readonly epoch: number,
    /** Not yet sent. They are part of the checkpoint until they are. */
    readonly events: SourceEvent[],
    private readonly send: (report: Report) => Promise<void>,
    private readonly signal: AbortSignal,
  ) {}

  /** True when the monitor knows all that the source does. */
  get isCurrent(): boolean {
    return this.sent !== undefined && !this.isSending;
  }

  update(assessment: Assessment, now: number): void {
    this.latest = { ...assessment, at: now };
    if (!this.isSending) void this.flush();
  }

  private async flush(): Promise<void> {
    this.isSending = true;
    let lastFailure: string | undefined;
    // A signal that timed out may still have arrived, so after a failure the latest is sent even if it looks known.
    while (!this.signal.aborted && this.latest && (lastFailure !== undefined || this.isNews(this.latest))) {
      const [latest, events] = [this.latest, this.events.slice(0, 100)];
      try {
        await this.send({ ...latest, events, epoch: this.epoch, sequence: (this.sequence += 1) });
        this.events.splice(0, events.length);
        [this.sent, lastFailure] = [latest, undefined];
      } catch (error) {
        if (lastFailure === undefined && !this.signal.aborted) log.warn(`A report has to wait: ${messageOf(error)}`);
        lastFailure = messageOf(error);
        await pause(SECOND, this.signal);
      }
    }
    this.isSending = false;
  }

  private isNews(latest: Assessment & { at: number }): boolean {
    const { sent } = this;
    if (sent === undefined || this.events.length > 0 || gistOf(latest) !== gistOf(sent)) return true;
    // Going from well to unknown changes nothing in the monitor. The way back may end an incident.
    const stillUnknown = new Set(latest.unknown.map(keyOf));
    if (sent.unknown.some((key) => !stillUnknown.has(keyOf(key)))) return true;
    return Math.abs(latest.at - sent.at) >= REFRESH && wordsOf(latest) !== wordsOf(sent);
  }
}

function gistOf({ findings }: Judgement): string {
  return JSON.stringify(findings.map((one) => [keyOf(one), one.severity ?? one.since, one.lastWell, one.partial]));
}

function wordsOf({ findings }: Judgement): string {
  return JSON.stringify(findings.map(({ lines, values }) => [lines, values]));
}
