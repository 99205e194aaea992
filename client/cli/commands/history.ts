import { labelOf } from '../../../activities/channels/wording';
import type { Delivery, HistoryEntry } from '../../../activities/store/history';
import { Store } from '../../../activities/store/store';
import { splitTarget } from '../../../config/names';
import { count } from '../../../config/text';
import { readWhereabouts } from '../config-file';
import type { CommonOptions } from '../program';
import { print } from '../render';

export async function history(
  options: CommonOptions & { since?: number; limit: number },
  target?: string,
): Promise<void> {
  const { data_dir, database } = await readWhereabouts(options);
  const store = Store.existing(data_dir, database);
  const since = options.since === undefined ? undefined : Date.now() - options.since;
  const filter = { ...(target && splitTarget(target)), since, limit: options.limit };
  const [notifications, actions] = [await store.history.list(filter), await store.actions.list(filter)];
  const entries = [
    ...actions.map(({ at, summary, by }) => ({ at, lines: [`${at}  ${summary}`, ...(by ? [`  by ${by}`] : [])] })),
    ...notifications.map((entry) => ({ at: entry.at, lines: entryLines(entry) })),
  ];
  const lines = entries
    .sort((a, b) => a.at.localeCompare(b.at))
    .slice(-options.limit)
    .flatMap((entry) => entry.lines);
  print(options, { notifications, actions }, lines.length > 0 ? lines : ['No notifications.']);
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
