// What every chat command is made of.
import type { Command } from '../../activities/channels/bot';
import { type Line, plain } from '../../activities/channels/wording';
import type { Store } from '../../activities/store/store';
import type { Notification } from '../../workflows/contract/notifications';
import type { Control } from '../control';
import type { Health } from '../health';

export interface Asking {
  args: string;
  /** For the history. */
  by: string;
  user: Command['user'];
  channel: string;
  /** The channel has `public: true`. */
  isPublic: boolean;
  canMention: boolean;
  /** Those of the chat. Absent when it has all. */
  chains?: string[];
  /** Those of them whose whole set is followed. */
  sets: string[];
  /** For a button: the alerts in its message. */
  alerts?: Notification[];
  control: Control;
  health: Health;
  store: Store;
}

export interface ChatCommand {
  name: string;
  about: string;
  takes?: string;
  /** `change` is for admins. `look` is for anyone in a private chat. Neither is for a public channel. */
  needs?: 'look' | 'change';
  /** It is about a whole set. */
  isCommunity?: boolean;
  run(asking: Asking): Line[] | Promise<Line[]>;
}

/** An error that even a stranger may read. */
export class Refusal extends Error {}

export function say(sentences: string[], most?: number): Line[] {
  return atMost(
    sentences.map((sentence) => [plain(sentence)]),
    most,
  );
}

export function atMost(entries: Line[][], most = 20): Line[] {
  const more = entries.length - most;
  return [...entries.slice(0, most).flat(), ...(more > 0 ? [plain(`And ${more} more.`)] : [])];
}
