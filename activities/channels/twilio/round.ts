// Goes down the list of numbers until someone picks up. Each step is one request, and Temporal keeps the place.
import { MINUTE, SECOND } from '../../../config/duration';
import { count } from '../../../config/text';
import type { Outcome, Parcel } from '../../../workflows/contract/delivery';
import type { Sending } from '../channel';
import { Calls, TwilioFailure } from './calls';
import type { TwilioOptions } from './config';
import { twimlOf } from './speech';

const LOOK_EVERY = 2 * SECOND;
const BETWEEN_CALLS = 3 * SECOND;
/** A call that is still not over after this counts as unanswered. */
const LONGEST_CALL = 5 * MINUTE;

interface Round {
  /** Counts through every try of every number. */
  turn: number;
  /** How many calls have reached a phone. */
  rung: number;
  call?: { sid: string; placedAt: number };
}

export async function takeStep(options: TwilioOptions, parcel: Parcel, sending: Sending): Promise<Outcome> {
  const { to, tries } = options;
  const { turn, rung, call } = (parcel.progress ?? { turn: 0, rung: 0 }) as Round;
  const place = Math.floor(turn / tries);
  const number = to[place] ?? '';
  const who = `the number ending in ${number.slice(-4)}`;

  function moveOn(progress: Round, detail: string): Outcome {
    if (progress.turn < to.length * tries) return { result: 'underway', progress, afterMs: BETWEEN_CALLS, detail };
    if (progress.rung > 0) return { result: 'skipped', detail: `nobody answered ${count(progress.rung, 'call')}` };
    return { result: 'retry', detail, isLasting: true, progress: { turn: 0, rung: 0 } };
  }
  const ringing = (progress: Round): Outcome => ({
    result: 'underway',
    progress,
    afterMs: LOOK_EVERY,
    detail: `calling ${who}`,
  });

  const calls = new Calls(options, sending.signal);
  const isOverdue = call !== undefined && Date.now() - call.placedAt > LONGEST_CALL;
  try {
    if (call === undefined) {
      const verdicts = await Promise.all(parcel.notifications.map((one) => sending.isWanted(one)));
      const wanted = parcel.notifications.filter((_, index) => verdicts[index]);
      if (wanted.length === 0) return { result: 'skipped', detail: 'it is over or answered, so nobody was called' };
      return ringing({ turn, rung, call: { sid: await calls.place(number, twimlOf(wanted)), placedAt: Date.now() } });
    }
    const state = await calls.stateOf(call.sid);
    if (state === 'answered') return { result: 'delivered', detail: `${who} answered` };
    if (state === 'failed') return moveOn({ turn: turn + 1, rung }, `the call to ${who} failed`);
    if (state === 'ringing' && !isOverdue) return ringing({ turn, rung, call });
    return moveOn({ turn: turn + 1, rung: rung + 1 }, `${who} did not answer`);
  } catch (error) {
    if (isOverdue) return moveOn({ turn: turn + 1, rung }, `Twilio does not say how the call to ${who} went`);
    if (!(error instanceof TwilioFailure)) throw error;
    if (error.outcome.result !== 'refused') return error.outcome;
    // A wrong number or a blocked country says nothing about the next one.
    return moveOn({ turn: (place + 1) * tries, rung }, error.message);
  }
}
