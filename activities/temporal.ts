import { Context } from '@temporalio/activity';
import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import { SECOND } from '../config/duration';
import type { SignalName } from '../workflows/contract/signals';

export function withDeadline<T>(client: Client, ms: number, call: () => Promise<T>): Promise<T> {
  return client.withDeadline(Date.now() + ms, call);
}

/** False when no such workflow is running. */
export async function signal(client: Client, workflow: string, name: SignalName, input?: unknown): Promise<boolean> {
  try {
    await withDeadline(client, 10 * SECOND, () => client.workflow.getHandle(workflow).signal(name, input));
    return true;
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return false;
    throw error;
  }
}

/** Heartbeats while `work` runs, so that the server soon notices a dead worker. */
export async function heartbeating<T>(work: () => Promise<T>): Promise<T> {
  const context = Context.current();
  const timer = setInterval(() => context.heartbeat(), SECOND);
  try {
    return await work();
  } finally {
    clearInterval(timer);
  }
}
