// Pings an outside dead man's switch. It is no workflow: a ping vouches for this moment, and must never be sent late.
import { outcomeOf, USUAL_LIMITS } from '../activities/channels/requests';
import { Endpoint } from '../activities/http';
import type { LiveConfig } from '../activities/live-config';
import { log } from '../activities/log';
import { pause } from '../activities/waiting';
import { MINUTE, SECOND } from '../config/duration';
import { messageOf } from '../config/text';
import type { Health } from './health';

/** A ping that was withheld or failed is tried this soon, so that a hiccup does not cost a whole period. */
const TRY_AGAIN = 5 * SECOND;
const SAY_AGAIN = 10 * MINUTE;

export async function beat(config: LiveConfig, health: Pick<Health, 'faults'>, signal: AbortSignal): Promise<void> {
  let [pingedAt, saidAt, isFirstTry] = [-Infinity, -Infinity, true];
  while (!signal.aborted) {
    const [{ heartbeat }, now] = [config.current, performance.now()];
    const dueIn = heartbeat ? pingedAt + heartbeat.every - now : Infinity;
    if (heartbeat === undefined || dueIn > 0) {
      // Short, so that a changed config is soon followed.
      await pause(Math.min(dueIn, SECOND), signal);
      continue;
    }
    const problem = (await health.faults())[0] ?? (await ping(heartbeat.url, signal));
    if (problem === undefined) {
      if (saidAt > pingedAt) log.info('The heartbeat is being sent again.');
      pingedAt = now;
    } else {
      // At a start, the first checks are still to come.
      if (!isFirstTry && !signal.aborted && (saidAt < pingedAt || now - saidAt >= SAY_AGAIN)) {
        log.warn(`No heartbeat was sent: ${problem}.`);
        saidAt = now;
      }
      await pause(Math.min(heartbeat.every, TRY_AGAIN), signal);
    }
    isFirstTry = false;
  }
}

/** Says why it failed, if it did. */
async function ping(url: string, signal: AbortSignal): Promise<string | undefined> {
  try {
    const reply = await new Endpoint(url).call({ ...USUAL_LIMITS, signal });
    // Healthchecks has been known to say this with a 200.
    const fault = reply.body.startsWith('OK (not found)') ? 'it knows no such check' : outcomeOf(reply).detail;
    return fault && `the ping failed (${fault})`;
  } catch (error) {
    return `the ping failed (${messageOf(error)})`;
  }
}
