import { userInfo } from 'node:os';
import { Client, Connection } from '@temporalio/client';
import type { Whereabouts } from '../../config/config';
import { SECOND } from '../../config/duration';
import { messageOf, oneLine } from '../../config/text';
import { temporalTarget } from '../../worker/connection';
import { Control } from '../control';

export async function connect({ temporal }: Whereabouts): Promise<Control> {
  const { connection: options, namespace, isEmbedded } = temporalTarget(temporal, process.env);
  try {
    const connection = await Connection.connect({ ...options, connectTimeout: (isEmbedded ? 3 : 10) * SECOND });
    return new Control(new Client({ connection, namespace }), temporal.task_queue);
  } catch (error) {
    const hint = isEmbedded ? 'Is nightduty running?' : oneLine(messageOf(error), 200);
    throw new Error(`The state cannot be read: Temporal does not answer at ${options.address}. ${hint}`, {
      cause: error,
    });
  }
}

/** Who is typing, for the record. A container's user may have no name. */
export function operator(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return undefined;
  }
}
