// Runs the source of a chain that is followed by polling alone.
import { SECOND } from '../../config/duration';
import type { Origin } from '../../workflows/contract/findings';
import { chainId, validatorId } from '../../workflows/contract/ids';
import { Bell } from '../waiting';
import { restartOf } from './common-rules';
import type { GroupMemory, NodeGroup, Polled } from './nodes/group';
import { eventOf, type Occurrence } from './rule';
import type { Account, Watch } from './watch';

/** Time alone turns a spell into a finding, so the rules are applied this often even when nothing has changed. */
const LONGEST_WAIT = 5 * SECOND;

export interface PolledMemory {
  /** Names this history of heights. */
  series: string;
  nodes: GroupMemory;
}

const blankMemory = (series = ''): PolledMemory => ({ series, nodes: {} });

/** What an earlier start has saved. All that a type of chain adds to it must be optional. */
export function memoryOf<Memory extends PolledMemory>(watch: Watch): Memory {
  return (watch.saved ?? blankMemory()) as Memory;
}

export interface PolledSource {
  readonly memory: PolledMemory;
  readonly groups: NodeGroup<Polled>[];
  /** Each goes on until the watch is stopped. */
  lanes(onChange: () => void): Promise<void>[];
  accounts(now: number): Account[];
}

/** Tells of something that happened to a subject. A validator has a monitor of its own. */
export function tell(
  watch: Pick<Watch, 'chain' | 'rulesOf' | 'emit'>,
  occurrence: Occurrence,
  about: Origin & { subject?: string; isValidator?: boolean },
): void {
  const { subject = watch.chain, isValidator, ...origin } = about;
  const event = eventOf(occurrence, subject, watch.rulesOf(subject));
  watch.emit(isValidator ? validatorId(watch.chain, subject) : chainId(watch.chain), event && { ...event, ...origin });
}

/** Returns early, to be started afresh, when the chain has been reset. */
export async function keepPolling(source: PolledSource, watch: Watch): Promise<void> {
  const bell = new Bell(watch.signal);
  const keepReporting = async (): Promise<void> => {
    while (!watch.signal.aborted) {
      const restarted = source.groups.find(({ hasStartedAgain }) => hasStartedAgain);
      if (restarted) return startOver(restarted, watch);
      const now = Date.now();
      watch.report(source.accounts(now), now);
      await bell.wait(LONGEST_WAIT);
    }
  };
  watch.keep({ state: source.memory, tracks: [] });
  await Promise.race([keepReporting(), Promise.all(source.lanes(() => bell.ring()))]);
}

function startOver({ pool, memory }: NodeGroup<Polled>, watch: Watch): void {
  const series = `${pool.chainId}@${Date.now()}`;
  const was = { chainId: memory.chainId, height: memory.head?.height ?? 0 };
  tell(watch, restartOf(watch.chain, series, pool.chainId, was), { chainId: pool.chainId });
  watch.startOver(blankMemory(series));
}
