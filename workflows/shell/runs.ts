import { CancellationScope, rootCause, workflowInfo } from '@temporalio/workflow';
import { oneLine } from '../../config/text';

// Far below the server's own suggestion, because every run is replayed from its start after a crash.
const MOST_EVENTS = 1000;

export function isHistoryFull(): boolean {
  const { continueAsNewSuggested, historyLength } = workflowInfo();
  return continueAsNewSuggested || historyLength >= MOST_EVENTS;
}

/** Why an activity failed. No such failure may end a workflow, unless the workflow itself is being cancelled. */
export function reasonFor(error: unknown): string {
  if (CancellationScope.current().consideredCancelled) throw error;
  return oneLine(rootCause(error) ?? 'unknown cause', 300);
}
