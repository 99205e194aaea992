import { keyOf } from '../contract/findings';
import type { Notification } from '../contract/notifications';

// A channel holds up to three pages, which must stay well below Temporal's limit of 2 MiB for a workflow's state.
const PAGE = { messages: 100, characters: 200_000 };

/** The messages, oldest first, are `head`, then those of each page in `parked`, then `tail`. */
export interface Queue {
  head: Notification[];
  parked: { id: string; length: number }[];
  tail: Notification[];
}

export function lengthOf({ head, parked, tail }: Queue): number {
  return parked.reduce((sum, { length }) => sum + length, head.length + tail.length);
}

/** As many as fit in one page, and at least one. */
export function firstPage(messages: Notification[]): Notification[] {
  let characters = 0;
  return messages.slice(0, PAGE.messages).filter(({ summary, lines }, index) => {
    characters += summary.length + lines.join().length;
    return index === 0 || characters <= PAGE.characters;
  });
}

/** Messages of one topic must keep their order. An event stands alone. */
export function topicOf(message: Notification): string {
  return message.status === 'event' ? message.id : message.chain + keyOf(message);
}

/** Those that have no message of the same topic before them. */
export function firstOfEachTopic(messages: Notification[]): Notification[] {
  const seen = new Set<string>();
  return messages.filter((message) => seen.size < seen.add(topicOf(message)).size);
}

export function remove({ head }: Queue, ids: string[]): void {
  for (const id of ids) {
    const index = head.findIndex((message) => message.id === id);
    if (index !== -1) head.splice(index, 1);
  }
}
