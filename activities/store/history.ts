// Past notifications, and how the delivery of each went.
import type { Dispatch, Notification, Outcome } from '../../workflows/contract/notifications';
import type { Database, DeliveryState } from './tables';

export interface Delivery {
  channel: string;
  state: DeliveryState;
  attempts: number;
  /** Why the last attempt failed. */
  detail?: string;
  at: string;
}

export interface HistoryEntry extends Notification {
  deliveries: Delivery[];
}

export interface HistoryFilter {
  chain?: string;
  subject?: string;
  since?: number;
  limit: number;
}

export class HistoryStore {
  constructor(private readonly db: Database) {}

  /** Safe to repeat, and to call after a delivery has already been noted. */
  async add({ notification, channels }: Dispatch): Promise<void> {
    const { id, chain, subject } = notification;
    await this.db
      .insertInto('notifications')
      .values({ id, at: Date.parse(notification.at), chain, subject, json: JSON.stringify(notification) })
      .onConflict((on) => on.doNothing())
      .execute();
    for (const channel of channels) {
      await this.db
        .insertInto('deliveries')
        .values({ notification: id, channel, state: 'pending', attempts: 0, updated_at: Date.now() })
        .onConflict((on) => on.doNothing())
        .execute();
    }
  }

  async noteAttempt(notification: Notification, channel: string, outcome: Outcome): Promise<void> {
    await this.add({ notification, channels: [channel] });
    await this.db
      .updateTable('deliveries')
      .set((row) => ({
        state: outcome.result === 'retry' ? 'pending' : outcome.result,
        attempts: row('attempts', '+', 1),
        detail: outcome.result === 'delivered' ? null : outcome.reason,
        updated_at: Date.now(),
      }))
      .where((row) => row.and({ notification: notification.id, channel }))
      .where('state', '!=', 'delivered')
      .execute();
  }

  async abandon(channel: string): Promise<void> {
    await this.db
      .updateTable('deliveries')
      .set({ state: 'abandoned', detail: 'the channel was removed', updated_at: Date.now() })
      .where((row) => row.and({ channel, state: 'pending' }))
      .execute();
  }

  /** The newest that match, oldest first. */
  async list({ chain, subject, since = 0, limit }: HistoryFilter): Promise<HistoryEntry[]> {
    const newest = this.db
      .selectFrom('notifications')
      .selectAll()
      .where((row) => row.and({ chain, subject }))
      .where('at', '>=', since)
      .orderBy('at', 'desc')
      .orderBy('serial', 'desc')
      .limit(limit);
    const rows = await this.db
      .selectFrom(newest.as('newest'))
      .innerJoin('deliveries', 'deliveries.notification', 'newest.id')
      .selectAll()
      .orderBy('at')
      .orderBy('serial')
      .orderBy('channel')
      .execute();

    const entries = new Map<string, HistoryEntry>();
    for (const { id, json, channel, state, attempts, detail, updated_at } of rows) {
      const entry = entries.get(id) ?? { ...(JSON.parse(json) as Notification), deliveries: [] };
      entry.deliveries.push({
        channel,
        state,
        attempts,
        detail: detail ?? undefined,
        at: new Date(updated_at).toISOString(),
      });
      entries.set(id, entry);
    }
    return [...entries.values()];
  }
}
