import { condition, proxyActivities, sleep } from '@temporalio/workflow';
import type { Activities } from '../contract/activities';
import type { Monitor } from './monitor';
import { reasonFor } from './runs';
import { markInList } from './web-ui';

const { publish } = proxyActivities<Activities>({
  startToCloseTimeout: '5s',
  retry: { maximumAttempts: 1 },
  summary: 'Copy the status to the read model',
});

/** Copies a monitor's status and notifications to the read model, off the path of any page. */
export class Publisher {
  private published: string | undefined;
  private isStale = true;
  private isWriting = false;
  private isFailing = false;
  private stopWaiting: (() => void) | undefined;

  constructor(private readonly monitor: Monitor) {}

  /** True when nothing is left to write, or nothing can be. */
  get isIdle(): boolean {
    return this.isFailing || (!this.isStale && !this.isWriting);
  }

  touch(): void {
    this.isStale = true;
  }

  /** After a restart the read model may be another one, and a write that was under way has died with its worker. */
  startOver(): void {
    [this.published, this.isStale] = [undefined, true];
    this.stopWaiting?.();
  }

  async run(): Promise<never> {
    for (;;) {
      // Notifications go first: the server handles one write at a time.
      await condition(() => this.isStale && !this.monitor.post.isSignalling);
      [this.isStale, this.isWriting] = [false, true];
      try {
        await this.unlessRestarted(this.write());
        [this.isWriting, this.isFailing] = [false, false];
      } catch (error) {
        [this.published, this.isStale, this.isWriting, this.isFailing] = [undefined, true, false, true];
        const summary = `The read model failed: ${reasonFor(error)}`.slice(0, 100);
        await this.unlessRestarted(sleep('5s', { summary }));
      }
    }
  }

  private unlessRestarted(work: Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      this.stopWaiting = resolve;
      work.then(resolve, reject);
    });
  }

  private async write(): Promise<void> {
    const { state } = this.monitor;
    const status = this.monitor.status();
    const summary = { incidents: status.incidents, mutes: status.mutes, ignored: status.ignored };
    const [dispatches, actions] = [[...state.unpublished], [...state.actions]];
    const text = JSON.stringify(summary);
    markInList(status, state.spec.searchable);
    if (text === this.published && dispatches.length + actions.length === 0) return;
    this.published = text;
    await publish({ monitor: this.monitor.id, version: this.monitor.nextStamp(), summary, dispatches, actions });
    state.unpublished = state.unpublished.filter((dispatch) => !dispatches.includes(dispatch));
    state.actions = state.actions.filter((action) => !actions.includes(action));
  }
}
