import { getExternalWorkflowHandle, isCancellation, sleep, workflowInfo } from '@temporalio/workflow';
import type { Trouble } from '../contract/findings';
import { FLEET_ID, GENERAL_ID } from '../contract/ids';
import type { SignalName } from '../contract/signals';
import { isHistoryFull } from './runs';

const MOST_TOGETHER = { messages: 100, characters: 500_000 };

export interface Envelope {
  to: string;
  signal: SignalName;
  input?: unknown;
}

/**
 * Signals other workflows, in order for each and independently of the rest.
 * An envelope leaves `unsent`, which the workflow carries from run to run, only once Temporal has it.
 */
export class Post {
  private readonly lanes = new Set<string>();
  private signalling = 0;

  constructor(
    private readonly unsent: Envelope[],
    private readonly isWanted: (workflow: string) => boolean,
  ) {
    for (const { to } of unsent) void this.drain(to);
  }

  get isEmpty(): boolean {
    return this.unsent.length === 0;
  }

  /** While this is true, ending the run could send an envelope twice. */
  get isSignalling(): boolean {
    return this.signalling > 0;
  }

  send(to: string, signal: SignalName, input?: unknown): void {
    this.unsent.push({ to, signal, input });
    void this.drain(to);
  }

  private async drain(to: string): Promise<void> {
    if (this.lanes.has(to)) return;
    this.lanes.add(to);
    // Once history is full the next run takes over, or a steady stream of signals would keep this one from ending.
    for (let envelope; !isHistoryFull() && (envelope = this.takeNext(to));) {
      this.signalling += 1;
      const isSent = await signalled(envelope);
      const isDone = isSent || !this.isWanted(to);
      if (isDone) this.unsent.splice(this.unsent.indexOf(envelope), 1);
      this.signalling -= 1;
      if (isDone) continue;
      if (workflowInfo().workflowId !== FLEET_ID) await signalled({ to: FLEET_ID, signal: 'repair' });
      await sleep('5s', { summary: `${to} is not running`.slice(0, 100) });
    }
    this.lanes.delete(to);
  }

  /** The oldest envelope for a workflow. Notifications that have queued up behind it travel with it. */
  private takeNext(to: string): Envelope | undefined {
    const [first, ...rest] = this.unsent.filter((envelope) => envelope.to === to);
    if (first?.signal !== 'notify') return first;
    for (const next of rest) {
      const together = [first.input, next.input].flat();
      if (next.signal !== 'notify' || together.length > MOST_TOGETHER.messages) break;
      if (JSON.stringify(together).length > MOST_TOGETHER.characters) break;
      first.input = together;
      this.unsent.splice(this.unsent.indexOf(next), 1);
    }
    return first;
  }
}

/** False when the workflow is not running. */
export async function signalled({ to, signal, input }: Envelope): Promise<boolean> {
  try {
    await getExternalWorkflowHandle(to).signal(signal, input);
    return true;
  } catch (error) {
    if (isCancellation(error)) throw error;
    return false;
  }
}

/** If the monitor of `general` is not running, the repair that starts it also has each channel report again. */
export async function reportTrouble(trouble: Trouble): Promise<void> {
  const isSent = await signalled({ to: GENERAL_ID, signal: 'trouble', input: trouble });
  if (!isSent && trouble.wrong) await signalled({ to: FLEET_ID, signal: 'repair' });
}
