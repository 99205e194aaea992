import { labelOf } from '../../../activities/channels/wording';
import type { Delivery, HistoryEntry } from '../../../activities/store/history';
import { Store } from '../../../activities/store/store';
import { count } from '../../../config/text';
import { splitTarget } from '../../target';
import { readWhereabouts } from '../config-file';
import type { CommonOptions } from '../program';
import { print } from '../render';

export async function history(
  options: CommonOptions & { since?: number; limit: number },
  target?: string,
): Promise<void> {
  const store = Store.existing(readWhereabouts(options).data_dir);
  const since = options.since === undefined ? undefined : Date.now() - options.since;
  const notifications = await store.history.list({ ...(target && splitTarget(target)), since, limit: options.limit });
  print(
    options,
    { notifications },
    notifications.length > 0 ? notifications.flatMap(entryLines) : ['No notifications.'],
  );
}

function entryLines(entry: HistoryEntry): string[] {
  const { at, summary, rule, incident, deliveries } = entry;
  return [
    `${at}  ${labelOf(entry)}  ${summary}`,
    `  ${rule}, incident ${incident}; ${deliveries.map(describeDelivery).join('; ')}`,
  ];
}

function describeDelivery({ channel, state, attempts, detail }: Delivery): string {
  const effort = attempts > 1 || (attempts > 0 && state !== 'delivered') ? ` after ${count(attempts, 'attempt')}` : '';
  return `${channel}: ${state}${effort}${detail ? ` (${detail})` : ''}`;
}
