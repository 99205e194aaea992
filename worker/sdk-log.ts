import { DefaultLogger, type Logger } from '@temporalio/worker';
import { log } from '../activities/log';
import { MINUTE } from '../config/duration';
import { messageOf } from '../config/text';
import { AHEAD_OF_HISTORY } from '../workflows/contract/status';

// These follow from every restart of a source or of the server, and call for nothing.
const ROUTINE =
  /not found (on completion|when completing|when attempting to respond)|Error when recording heartbeat|No workflows registered/i;

/** Passes on the SDK's warnings, each at most once a minute: it repeats itself for as long as the server is away. */
export function sdkLogger(): Logger {
  const lastSaid = new Map<string, number>();
  return new DefaultLogger('WARN', ({ level, message, meta = {} }) => {
    const place = typeof meta.workflowId === 'string' ? meta.workflowId : 'Temporal';
    const gist = `${place} ${message.replace(/\d+/g, '').slice(0, 80)}`;
    const cause: unknown = meta.error ?? meta.failure;
    if (cause && messageOf(cause).includes(AHEAD_OF_HISTORY)) return;
    if (ROUTINE.test(message) || performance.now() - (lastSaid.get(gist) ?? -Infinity) < MINUTE) return;
    if (lastSaid.size > 100) lastSaid.clear();
    lastSaid.set(gist, performance.now());
    (level === 'ERROR' ? log.error : log.warn)(
      `${place}: ${message}${cause ? ` (${messageOf(cause).slice(0, 300)})` : ''}`,
    );
  });
}
