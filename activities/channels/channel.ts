import type { z } from 'zod';
import type { Kind } from '../../config/config';
import type { Fault } from '../../config/fields';
import type { Severity } from '../../config/severity';
import type { Manner, Outcome, Parcel } from '../../workflows/contract/delivery';
import type { Notification } from '../../workflows/contract/notifications';
import type { Bot } from './bot';
import type { Subscribers } from './wording';

export interface Sending {
  signal: AbortSignal;
  /** Absent unless the parcel holds a report on a whole set. */
  subscribers?: Subscribers;
  /** Whether the alert still calls for someone: it has not ended or eased, and nobody has answered it. */
  isWanted(notification: Notification): Promise<boolean>;
}

/** One type of channel. `options` are its parsed `keys`. */
export interface ChannelType<Options = unknown> extends Kind {
  crossCheck?(options: Options): Fault[];
  /** What it takes when the config names no severities. All, if absent. */
  severities?: Severity[];
  manner?(options: Options): Manner;
  /** What the service counts the `rates` by, such as a chat. Channels that have the same share them. */
  ratedBy?(options: Options): unknown;
  /** Tries once. What it throws counts as a reason to retry, so no error may hold a secret. */
  send(options: Options, parcel: Parcel, sending: Sending): Promise<Outcome>;
  bot?: Bot<Options>;
}

export type OptionsOf<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

export function channelType<Shape extends z.ZodRawShape>(
  definition: Omit<ChannelType<OptionsOf<NoInfer<Shape>>>, 'keys'> & { keys(folder: string): Shape },
): ChannelType {
  return definition;
}

export const DELIVERED: Outcome = { result: 'delivered' };

/** For a parcel that takes several requests. Each call makes one, so that a failure repeats none of those before it. */
export async function inSteps<Step>(
  steps: Step[],
  { progress }: Parcel,
  take: (step: Step, index: number) => Promise<Outcome>,
): Promise<Outcome> {
  const index = typeof progress === 'number' ? progress : 0;
  const step = steps[index];
  const outcome = step === undefined ? DELIVERED : await take(step, index);
  if (outcome.result !== 'delivered' || index + 1 >= steps.length) return outcome;
  return { result: 'underway', progress: index + 1, detail: `step ${index + 1} of ${steps.length} is done` };
}
