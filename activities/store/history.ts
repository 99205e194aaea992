// Past notifications, and how the delivery of each went.
import type { Outcome } from '../../workflows/contract/delivery';
import type { Dispatch, Notification } from '../../workflows/contract/notifications';
import type { Database, DeliveryState } from './tables';

export interface Delivery {
  channel: string;
  state: DeliveryState;
  attempts: number;
  /** What the last attempt came to, such as why it failed. */
  detail?: string;
  at: string;
}

export interface HistoryEntry extends Notification {
  deliveries: Delivery[];
}

export interface HistoryFilter {
  chain?: string;
  subject?: string;
  incident?: string;
  since?: number;
  limit: number;
}

export interface FailedAttempt {
  notification: string;
  channel: string;
  at: string;
  detail: string;
}

/** Of one message on one channel. A day's outage makes thousands. */
const FAILURES_KEPT = 50;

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

  /** `notifications` went out as one message. */
  async noteAttempt(notifications: Notification[], channel: string, { result, detail }: Outcome): Promise<void> {
    const ids = notifications.map(({ id }) => id);
    for (const notification of notifications) await this.add({ notification, channels: [channel] });
    await this.db
      .updateTable('deliveries')
      .set((row) => ({
        state: result === 'retry' || result === 'underway' ? 'pending' : result,
        attempts: row('attempts', '+', result === 'underway' ? 0 : 1),
        detail: detail ?? null,
        parcel: ids[0],
        updated_at: Date.now(),
      }))
      .where('notification', 'in', ids)
      .where('channel', '=', channel)
      .where('state', '!=', 'delivered')
      .execute();
    if (result === 'retry' || result === 'refused') for (const id of ids) await this.noteFailure(id, channel, detail);
  }

  /** Oldest first. */
  async failuresOf(notifications: string[]): Promise<FailedAttempt[]> {
    const rows = await this.db
      .selectFrom('failures')
      .selectAll()
      .where('notification', 'in', notifications)
      .orderBy('serial')
      .execute();
    return rows.map(({ notification, channel, at, detail }) => ({
      notification,
      channel,
      at: new Date(at).toISOString(),
      detail,
    }));
  }

  private async noteFailure(notification: string, channel: string, detail: string): Promise<void> {
    const { db } = this;
    const newest = db
      .selectFrom('failures')
      .select('serial')
      .where((row) => row.and({ notification, channel }))
      .orderBy('serial', 'desc');
    await db.insertInto('failures').values({ notification, channel, detail, at: Date.now() }).execute();
    await db.deleteFrom('failures').where('serial', 'in', newest.limit(1000).offset(FAILURES_KEPT)).execute();
  }

  async noteMerged(channel: string, ids: string[]): Promise<void> {
    await this.db
      .updateTable('deliveries')
      .set({ state: 'merged', detail: 'a digest or a later message told of it', updated_at: Date.now() })
      .where('notification', 'in', ids)
      .where((row) => row.and({ channel, state: 'pending' }))
      .execute();
  }

  /** All that went out on a channel in one message with this notification. */
  async sentWith(notification: string, channel: string): Promise<Notification[]> {
    const parcel = this.db
      .selectFrom('deliveries')
      .select('parcel')
      .where((row) => row.and({ notification, channel }));
    const rows = await this.db
      .selectFrom('deliveries')
      .innerJoin('notifications', 'notifications.id', 'deliveries.notification')
      .select('json')
      .where('channel', '=', channel)
      .where((row) => row.or([row('notification', '=', notification), row('parcel', 'in', parcel)]))
      .execute();
    return rows.map(({ json }) => JSON.parse(json) as Notification);
  }

  async abandon(channel: string): Promise<void> {
    await this.db
      .updateTable('deliveries')
      .set({ state: 'abandoned', detail: 'the channel was removed', updated_at: Date.now() })
      .where((row) => row.and({ channel, state: 'pending' }))
      .execute();
  }

  /** The newest that match, oldest first. */
  async list({ chain, subject, incident, since = 0, limit }: HistoryFilter): Promise<HistoryEntry[]> {
    const newest = this.db
      .selectFrom('notifications')
      .selectAll()
      .where((row) => row.and({ chain, subject }))
      .where('at', '>=', since)
      // The id of a notification is that of its incident, a hyphen and a number.
      .$if(incident !== undefined, (query) =>
        query.where((row) => row.between('id', `${incident}-0`, `${incident}-999999999`)),
      )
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
