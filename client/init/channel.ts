// What to ask about a channel, read off its keys, and a first message through it.
import { z } from 'zod';
import { registry, typeOf } from '../../activities/registry';
import { pause } from '../../activities/waiting';
import type { ChannelConfig } from '../../config/config';
import { MINUTE, SECOND } from '../../config/duration';
import { formOf } from '../../config/forms';
import { capitalize, messageOf, oneLine } from '../../config/text';
import type { Outcome, Parcel } from '../../workflows/contract/delivery';
import { testMessages } from '../test-alert';

/** A plug-in's channel needs the plug-in, which a first config lacks. */
export const CHANNEL_TYPES = Object.keys(registry.channels).filter((type) => type !== 'plugin');

/** Keys that may be left out, and that a first config often needs. */
const WORTH_ASKING = ['port', 'tls', 'username', 'password'];

/** A phone takes its time. */
const LONGEST_TEST = 3 * MINUTE;

export interface Question {
  key: string;
  what: string;
  isOptional: boolean;
}

export const isSecret = (key: string): boolean => /token|key|password|webhook|url/i.test(key);

export function questionsFor(type: string): Question[] {
  return Object.entries(typeOf(registry.channels, { type }).keys('.')).flatMap(([key, schema]) => {
    // Of the ways into a chat, a webhook is the short one.
    const isOptional = key !== 'webhook' && z.safeParse(schema, undefined).success;
    const outer = formOf(schema);
    const form = outer?.kind === 'list' ? formOf(outer.item) : outer;
    const what = form?.kind === 'scalar' ? form.what : '';
    return isOptional && !WORTH_ASKING.includes(key) ? [] : { key, what, isOptional };
  });
}

/** Sends a marked alert and its recovery as a channel's workflow would, but tries each once. Gives what went wrong. */
export async function tryChannel(channel: ChannelConfig): Promise<string | undefined> {
  const [type, signal] = [typeOf(registry.channels, channel), AbortSignal.timeout(LONGEST_TEST)];
  const known: Parcel['known'] = {};
  for (const notification of testMessages(channel.type, 'critical')) {
    const parcel: Parcel = { notifications: [notification], at: Date.now(), known };
    const isFiring = notification.status === 'firing';
    let outcome: Outcome;
    do {
      outcome = await type
        .send(channel.options, parcel, { signal, isWanted: () => Promise.resolve(isFiring) })
        .catch((error: unknown) => ({ result: 'retry', detail: messageOf(error) }));
      if (outcome.result !== 'underway') break;
      parcel.progress = outcome.progress;
      await pause(outcome.afterMs ?? 0, signal);
    } while (!signal.aborted);

    if (outcome.result === 'skipped' && !isFiring) break;
    if (outcome.result !== 'delivered') return capitalize(oneLine(outcome.detail ?? 'it took too long', 300));
    known[notification.incident] = { severity: notification.severity, thread: outcome.thread };
    // A chat takes a message a second.
    if (isFiring && type.manner?.(channel.options).gathers) await pause(SECOND);
  }
  return undefined;
}
