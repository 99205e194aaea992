import {
  ActivityCancellationType,
  CancellationScope,
  condition,
  continueAsNew,
  defineQuery,
  defineUpdate,
  proxyActivities,
  setHandler,
} from '@temporalio/workflow';
import { HOUR, MINUTE, SECOND } from '../config/duration';
import type { Activities, Hangup } from './contract/activities';
import { CHANNEL_FAILING, COMMANDS_FAILING } from './contract/findings';
import type { BotSpec } from './contract/specs';
import { type BotStatus, CLAIM_UPDATE, type IgnoredSignal, STATUS_QUERY } from './contract/status';
import { listen } from './shell/inbox';
import { reportTrouble } from './shell/post';
import { isHistoryFull, waitUntil } from './shell/runs';

const { listenToChats } = proxyActivities<Activities>({
  startToCloseTimeout: '3650d',
  heartbeatTimeout: '5s',
  retry: { maximumAttempts: 1 },
  // The next start waits for this one to end, on whichever worker it runs, so that two never listen at once.
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  summary: 'Obey commands in chat',
});

const REMEMBERED = 500;
const QUICK_STARTS = 6;
/** Discord resets a bot's token at 1,000 logins in a day. This keeps even a crash loop below half of that. */
const LONGEST_BACKOFF = 3 * MINUTE;

interface BotState {
  version: 1;
  spec: BotSpec;
  /** The ids of the latest commands that were obeyed. */
  claimed: string[];
  /** The starts of the last hour. */
  starts: number[];
  problem?: Hangup & { since: number };
  ignored: IgnoredSignal[];
}

/** Keeps one connection to a chat service listening for commands, and sees to it that none is obeyed twice. */
export async function bot(input: Pick<BotState, 'spec'> & Partial<BotState>): Promise<void> {
  const state: BotState = { version: 1, claimed: [], starts: [], ignored: [], ...input };
  let [isListening, isRetired] = [false, false];

  setHandler(defineQuery<BotStatus>(STATUS_QUERY), () => {
    const { spec, problem, ignored } = state;
    return {
      channels: spec.channels.map(({ name }) => name),
      listening: isListening,
      problem: problem?.reason,
      ignored,
    };
  });
  setHandler(defineUpdate<boolean, [unknown]>(CLAIM_UPDATE), (command) => {
    const id = String(command).slice(0, 200);
    if (state.claimed.includes(id)) return false;
    state.claimed = [...state.claimed, id].slice(-REMEMBERED);
    return true;
  });
  listen(
    {
      assignBot: ({ spec }) => {
        [state.spec, isRetired] = [spec, false];
        if (state.problem) state.problem.isFinal = false;
      },
      listening: () => {
        [isListening, state.problem] = [true, undefined];
        void report(state);
      },
      retire: () => void (isRetired = true),
    },
    state.ignored,
    () => {},
  );

  const mustEnd = (): boolean => isRetired || isHistoryFull();
  while (!mustEnd()) {
    const at = nextStart(state);
    if (at > Date.now()) {
      await waitUntil(at, () => mustEnd() || nextStart(state) !== at, 'Connect again');
      continue;
    }
    state.starts = [...state.starts.filter((start) => start + HOUR > Date.now()), Date.now()];
    const hangup = await attend(state, mustEnd);
    isListening = false;
    if (hangup === undefined) continue;
    state.problem = { since: state.problem?.since ?? Date.now(), ...hangup };
    await report(state);
  }
  if (!isRetired) await continueAsNew<typeof bot>(state);
  await report({ ...state, problem: undefined });
}

function nextStart({ starts, problem }: BotState): number {
  if (problem?.isFinal) return Infinity;
  return (starts.at(-1) ?? 0) + Math.min(SECOND * 2 ** Math.max(0, starts.length - QUICK_STARTS), LONGEST_BACKOFF);
}

/** Listens until the service hangs up, the worker goes away, or the spec changes. Only the first is a `Hangup`. */
async function attend(state: BotState, mustEnd: () => boolean): Promise<Hangup | undefined> {
  const [scope, spec] = [new CancellationScope(), JSON.stringify(state.spec)];
  let hasEnded = false;
  const ending = scope
    .run(() => listenToChats(state.spec))
    .catch(() => undefined)
    .finally(() => (hasEnded = true));
  await condition(() => hasEnded || mustEnd() || JSON.stringify(state.spec) !== spec);
  scope.cancel();
  return ending;
}

async function report({ spec, problem }: BotState): Promise<void> {
  for (const { name } of spec.channels) {
    const wrong = problem && {
      since: problem.since,
      lines: [`Commands in the channel ${name} are not being heard`, problem.reason],
      recovery: `Commands in the channel ${name} are being heard again`,
      follows: [CHANNEL_FAILING],
    };
    await reportTrouble({ rule: COMMANDS_FAILING, subject: name, wrong });
  }
}
