import * as field from '../../../config/fields';
import { baseUrl } from '../../../config/url';
import { accessKeys } from '../bot';
import type { OptionsOf } from '../channel';

const token = field.scalar('the token that BotFather gave, such as 123456:ABC-def', (text) =>
  /^[\w:-]{1,200}$/.test(text) ? text.replace(/^bot(?=\d)/, '') : undefined,
);

export const keys = {
  token,
  chat: field.matching("a chat's id, such as -1001234567890, or its @name", /^(-?\d{1,20}|@\w{1,64})$/),
  thread: field.integer(1, 2 ** 31).optional(),
  mentions: field
    .list(field.matching("a user's @name or numeric id", /^(\d{1,20}|@\w{1,32})$/), 'mentions', 10)
    .default([]),
  commands: field.flag().default(false),
  ...accessKeys(field.matching("a user's numeric id, which /start shows. A name can change hands", /^-?\d{1,20}$/)),
  url: baseUrl('https://api.telegram.org'),
};

export type TelegramOptions = OptionsOf<typeof keys>;

/** The topic that a forum starts with. Messages in it carry no thread. */
const GENERAL_TOPIC = 1;

export function topicOf({ thread }: TelegramOptions): number | undefined {
  return thread === GENERAL_TOPIC ? undefined : thread;
}
