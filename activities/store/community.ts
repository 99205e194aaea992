// What the community chat of a whole set asks about: past events, and who has subscribed to whom.
import { DAY } from '../../config/duration';
import type { Database, Tables } from './tables';

export type SetEvent = Omit<Tables['set_events'], 'serial' | 'chain'>;
export type Subscription = Omit<Tables['subscriptions'], 'since' | 'until'>;

/** The kinds of event that are kept for good, since `/jailscount` counts from the start. */
export const JAILINGS = ['jailed', 'tombstoned'];

export class CommunityStore {
  constructor(private readonly db: Database) {}

  /** Newest first. */
  events(chain: string, about: { validator: string } | { kinds: string[] }, limit: number): Promise<SetEvent[]> {
    return this.db
      .selectFrom('set_events')
      .select(['height', 'at', 'validator', 'kind', 'text'])
      .where('chain', '=', chain)
      .where((row) => ('kinds' in about ? row('kind', 'in', about.kinds) : row('validator', '=', about.validator)))
      .orderBy('serial', 'desc')
      .limit(limit)
      .execute();
  }

  /** Most first. */
  jailCounts(chain: string): Promise<{ validator: string; times: number }[]> {
    return this.db
      .selectFrom('set_events')
      .select((row) => ['validator', row.fn.countAll<number>().as('times')])
      .where('chain', '=', chain)
      .where('kind', 'in', JAILINGS)
      .groupBy('validator')
      .orderBy('times', 'desc')
      .orderBy('validator')
      .execute();
  }

  /** Those in force at one time. A long message goes out in parts, and must be split the same way for each. */
  subscriptions(channel: string, at = Date.now()): Promise<Subscription[]> {
    return this.db
      .selectFrom('subscriptions')
      .select(['channel', 'chain', 'validator', 'user_id', 'user_name'])
      .where('channel', '=', channel)
      .where('since', '<=', at)
      .where((row) => row.or([row('until', 'is', null), row('until', '>', at)]))
      .orderBy('since')
      .orderBy('user_id')
      .execute();
  }

  async subscribe(subscription: Subscription): Promise<void> {
    const row = { ...subscription, since: Date.now(), until: null };
    await this.db
      .insertInto('subscriptions')
      .values(row)
      .onConflict((on) => on.columns(['channel', 'chain', 'validator', 'user_id']).doUpdateSet(row))
      .execute();
  }

  async unsubscribe({ channel, chain, validator, user_id }: Subscription): Promise<void> {
    await this.db
      .updateTable('subscriptions')
      .set({ until: Date.now() })
      .where((row) => row.and({ channel, chain, validator, user_id }))
      .execute();
  }

  async prune(oldest: number): Promise<void> {
    await this.db.deleteFrom('set_events').where('at', '<', oldest).where('kind', 'not in', JAILINGS).execute();
    await this.db
      .deleteFrom('subscriptions')
      .where('until', '<', Date.now() - DAY)
      .execute();
  }
}
