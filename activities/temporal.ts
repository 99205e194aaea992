import { Context } from '@temporalio/activity';
import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import { SECOND } from '../config/duration';
import type { SignalName } from '../workflows/contract/signals';
import type { Mute } from '../workflows/contract/specs';
import { MUTES_QUERY, PING_QUERY, type Receipt, STATUS_QUERY } from '../workflows/contract/status';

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

/** Answers once the monitor has acted on every signal before it, with the latest report that it took. */
export function ping(client: Client, monitor: string): Promise<Receipt> {
  return withDeadline(client, 10 * SECOND, () => client.workflow.getHandle(monitor).query<Receipt>(PING_QUERY));
}

export function mutesOf(client: Client, monitor: string): Promise<Mute[]> {
  return withDeadline(client, 30 * SECOND, () => client.workflow.getHandle(monitor).query<Mute[]>(MUTES_QUERY));
}

export function statusOf<Status>(client: Client, workflow: string, withinMs: number): Promise<Status> {
  return withDeadline(client, withinMs, () => client.workflow.getHandle(workflow).query<Status>(STATUS_QUERY));
}

/** Heartbeats while `work` runs, so that the server soon notices a dead worker. */
export async function heartbeating<T>(work: () => Promise<T>): Promise<T> {
  const context = Context.current();
  const timer = setInterval(() => context.heartbeat(), Math.max(SECOND, (context.info.heartbeatTimeoutMs ?? 0) / 10));
  try {
    return await work();
  } finally {
    clearInterval(timer);
  }
}
