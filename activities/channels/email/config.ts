import type { z } from 'zod';
import * as field from '../../../config/fields';
import { authorityIn } from '../../../config/pem';
import type { OptionsOf } from '../channel';

export interface Mailbox {
  name: string;
  address: string;
}

const mailbox = field.scalar('an email address, or a name and then the address in < >', (text): Mailbox | undefined => {
  const [, name = '', inside] = /^"?([^<>"\p{Cc}]{0,100})"? ?<([^<>]*)>$/u.exec(text) ?? [];
  const address = inside ?? text;
  return /^[^\s@<>,;"\p{Cc}]{1,64}@[^\s@<>,;"\p{Cc}]{1,255}$/u.test(address)
    ? { name: name.trim(), address }
    : undefined;
});

const TLS = ['required', 'implicit', 'off'] as const;

const tls = field.scalar('required, implicit or off', (text) => {
  const flag = field.readFlag(text);
  return flag === undefined ? TLS.find((mode) => mode === text.toLowerCase()) : flag ? 'required' : 'off';
});

const KEYS = {
  host: field.matching(
    "the mail server's name or IP address, without a port",
    /^([\w.-]+|[\da-f]*:[\da-f:.]*:[\da-f.]*)$/i,
  ),
  port: field.port().optional(),
  tls: tls.optional(),
  username: field.text('a user name').optional(),
  password: field.text('a password').optional(),
  from: mailbox,
  to: field.list(mailbox, 'email addresses', 50).refine((all) => all.length > 0, 'needs at least one address.'),
};

export function keys(folder: string): typeof KEYS & { ca: z.ZodOptional<z.ZodType<string>> } {
  return { ...KEYS, ca: authorityIn(folder).optional() };
}

export type EmailOptions = OptionsOf<ReturnType<typeof keys>>;

export function crossCheck({ username, password }: EmailOptions): field.Fault[] {
  return (username === undefined) === (password === undefined)
    ? []
    : [{ path: [], message: 'needs both username and password, or neither.' }];
}

/** Each of the two follows from the other. Clear text is never assumed. */
export function routeOf(options: EmailOptions): { port: number; tls: (typeof TLS)[number] } {
  const mode = options.tls ?? (options.port === 465 ? 'implicit' : 'required');
  return { tls: mode, port: options.port ?? { required: 587, implicit: 465, off: 25 }[mode] };
}
