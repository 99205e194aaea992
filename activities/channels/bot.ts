// The half of a chat channel that listens. A bot only carries commands and replies: client/chat decides on them.
import type { z } from 'zod';
import * as field from '../../config/fields';
import type { Hangup } from '../../workflows/contract/activities';
import type { Outcome } from '../../workflows/contract/delivery';
import type { Line } from './wording';

/** Who may change things from a chat. */
export interface Access {
  admins?: string[];
}

export function accessKeys(userId: z.ZodType<string>): { [Key in keyof Access]-?: z.ZodType<Access[Key]> } {
  return {
    admins: field.someOf(userId, 'admins', 100, 'everyone in a private chat').optional(),
  };
}

export interface Chat<Options> {
  /** The channel's. */
  name: string;
  options: Options;
}

/** The channels that share one account. */
export type Chats<Options> = [Chat<Options>, ...Chat<Options>[]];

export interface Request {
  /** In lower case, without the slash. */
  name: string;
  args: string;
  /** For a button: a notification in the message that bears it. */
  about?: string;
}

export interface Command extends Request {
  /** The same if the service hands it over twice. */
  id: string;
  chat: Chat<Access>;
  user: { id: string; name?: string };
  /** The earliest that it can have been sent. */
  sentAt: number;
  isPublic(): Promise<boolean>;
  /** The requests that send a reply, in order. */
  reply(lines: Line[]): (() => Promise<Outcome>)[];
}

export interface Listener {
  signal: AbortSignal;
  /** For services that must be told which commands there are. */
  menu: { name: string; about: string; takes?: string }[];
  onListening(): void;
  /** Commands are obeyed in the order of these calls. It never rejects. */
  obey(command: Command): Promise<void>;
  onStranger(chat: string): void;
}

export interface Bot<Options> {
  /** Whether its channel mentions those who subscribe to a validator. */
  canMention?: boolean;
  /** The credential that it listens with, or nothing when this channel takes no commands. */
  accountOf(options: Options): string | undefined;
  /** What it throws counts as a hangup. */
  listen(chats: Chats<Options>, listener: Listener): Promise<Hangup>;
}

export function hangupFor({ result, detail }: Outcome): Hangup {
  return { reason: detail ?? result };
}
