// What an alert is called at a service that tells alerts apart. Nothing in it is peculiar to one installation, so two
// that watch the same validator make one page.
import type { Notification } from '../../workflows/contract/notifications';
import { fingerprintOf } from '../live-config';

export interface Identity {
  chain_id: string;
  subject: string;
  rule: string;
  item?: string;
  /** An outage that is over must neither join nor close one that is going on. */
  past?: 'past';
}

export function identityOf({ chain, chain_id, subject, rule, item, values }: Notification): Identity {
  // A chain's name is its operator's own choice.
  return {
    chain_id,
    subject: subject === chain ? chain_id : subject,
    rule,
    item,
    past: values.past ? 'past' : undefined,
  };
}

/** Fit for a URL's path, and at most 255 characters. */
export function alertKey(notification: Notification): string {
  const { chain_id, subject, rule, item, past } = identityOf(notification);
  const parts = ['nightduty', chain_id, subject, rule, item, past].filter((part) => part !== undefined);
  const plain = parts.map((part) => part.replace(/[^\w.-]/g, '_')).join(':');
  const key = plain.slice(0, 240);
  return key === parts.join(':') ? key : `${key}:${fingerprintOf(parts)}`;
}
