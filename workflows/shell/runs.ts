import { CancellationScope, condition, rootCause, uuid4, workflowInfo } from '@temporalio/workflow';
import { oneLine } from '../../config/text';

// Far below the server's own suggestion, because every run is replayed from its start after a crash.
const MOST_EVENTS = 400;

export function isHistoryFull(): boolean {
  const { continueAsNewSuggested, historyLength } = workflowInfo();
  return continueAsNewSuggested || historyLength >= MOST_EVENTS;
}

/** Why an activity failed. No such failure may end a workflow, unless the workflow itself is being cancelled. */
export function reasonFor(error: unknown): string {
  if (CancellationScope.current().consideredCancelled) throw error;
  return oneLine(rootCause(error) ?? 'unknown cause', 300);
}

/** Waits until `at`, which may be never, or until there is news. Says whether there is. */
export async function waitUntil(at: number, hasNews: () => boolean, summary: string): Promise<boolean> {
  if (at < Infinity) return condition(hasNews, Math.max(1, at - Date.now()), { summary: summary.slice(0, 100) });
  await condition(hasNews);
  return true;
}

/** The id of an incident: short enough to type on a phone. */
export const newId = (): string => uuid4().slice(-10);
