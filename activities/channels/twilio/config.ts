import * as field from '../../../config/fields';
import { baseUrl } from '../../../config/url';
import type { OptionsOf } from '../channel';

const phone = field.scalar('a phone number with its country code, such as +15555550100', (text) => {
  const digits = text.replace(/[\s().-]/g, '');
  return /^\+\d{4,15}$/.test(digits) ? digits : undefined;
});

export const keys = {
  account_sid: field.matching("the account's SID, which starts with AC", /^AC\w+$/),
  auth_token: field.token("the account's auth token"),
  from: phone,
  to: field.list(phone, 'phone numbers', 10).refine((all) => all.length > 0, 'needs at least one number.'),
  tries: field.integer(1, 5).default(2),
  url: baseUrl('https://api.twilio.com'),
};

export type TwilioOptions = OptionsOf<typeof keys>;
