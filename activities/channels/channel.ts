import type { z } from 'zod';
import type { Kind } from '../../config/config';
import type { Notification, Outcome } from '../../workflows/contract/notifications';

/** One type of channel: its config keys, and how to send one message. */
export interface ChannelType extends Kind {
  /** Tries once. What it throws counts as a reason to retry, so no error may hold a secret. */
  send(options: unknown, notification: Notification, signal: AbortSignal): Promise<Outcome>;
}

export function channelType<Shape extends z.ZodRawShape>(definition: {
  keys(folder: string): Shape;
  send(options: z.output<z.ZodObject<Shape>>, notification: Notification, signal: AbortSignal): Promise<Outcome>;
}): ChannelType {
  return definition;
}

export const DELIVERED: Outcome = { result: 'delivered' };
