import type { Store } from '../../activities/store/store';
import { count } from '../../config/text';
import type { Subscribed } from './draft';

/** Doing it again adds nobody twice. Returns what to tell the operator. */
export async function subscribeAll(store: Store, { subscriptions, report }: Subscribed): Promise<string[]> {
  for (const subscription of subscriptions) await store.community.subscribe(subscription);
  return [`Copied ${count(subscriptions.length, 'subscription')}.`, ...report];
}
