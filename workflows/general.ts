import { condition, continueAsNew } from '@temporalio/workflow';
import { type Finding, keyOf, type Trouble } from './contract/findings';
import { settingsOf } from './incidents/state';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';

/** The monitor of what belongs to no chain. Its own subjects are the channels, which tell it when they fail. */
export async function general({ troubles = [], ...input }: MonitorInput & { troubles?: Trouble[] }): Promise<void> {
  const monitor = new Monitor(input);

  function report(): void {
    const { rules } = monitor.state.spec;
    troubles = troubles.filter(({ subject }) => rules[subject] !== undefined);
    const findings = troubles.flatMap(({ wrong, ...key }): Finding[] => {
      const severity = settingsOf(rules, key)?.severity;
      return wrong && severity ? [{ ...key, ...wrong, severity, values: {} }] : [];
    });
    monitor.take({ epoch: 0, sequence: monitor.nextStamp(), at: Date.now(), findings, unknown: [], events: [] });
  }

  // A channel tells of every change, so what it last said is as fresh as a reading can be.
  async function answerDoubts(): Promise<never> {
    for (;;) {
      const asked = monitor.readingsAsked;
      await condition(() => monitor.readingsAsked !== asked);
      report();
    }
  }

  void answerDoubts();
  const trouble = (news: Trouble): void => {
    troubles = [...troubles.filter((old) => keyOf(old) !== keyOf(news)), ...(news.wrong ? [news] : [])];
    report();
  };
  if ((await monitor.run({ handlers: { trouble } })) === 'continue') {
    await continueAsNew<typeof general>({ ...monitor.state, troubles });
  }
}
