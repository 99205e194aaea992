import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Migrator } from 'kysely';
import { messageOf } from '../../config/text';
import { ActionStore } from './actions';
import { CommunityStore } from './community';
import { HistoryStore } from './history';
import { MIGRATIONS } from './migrations';
import { MonitorStore } from './monitors';
import { ProgressStore } from './progress';
import { openSqlite } from './sqlite';
import type { Database } from './tables';

const MOST_NOTIFICATIONS = 100_000;

const fileIn = (dataDir: string): string => join(dataDir, 'nightduty.db');

/** The read model. Temporal, not this, is the truth for incidents, mutes and undelivered messages. */
export class Store {
  readonly progress: ProgressStore;
  readonly monitors: MonitorStore;
  readonly history: HistoryStore;
  readonly actions: ActionStore;
  readonly community: CommunityStore;

  private constructor(private readonly db: Database) {
    this.progress = new ProgressStore(db);
    this.monitors = new MonitorStore(db);
    this.history = new HistoryStore(db);
    this.actions = new ActionStore(db);
    this.community = new CommunityStore(db);
  }

  /** Creates the database, or brings it up to this version. */
  static async open(dataDir: string): Promise<Store> {
    try {
      const db = openSqlite(fileIn(dataDir));
      await migrate(db);
      return new Store(db);
    } catch (error) {
      throw new Error(
        `${fileIn(dataDir)} cannot be opened: ${messageOf(error)}. See "Damaged files" in docs/operations.md.`,
        {
          cause: error,
        },
      );
    }
  }

  /** For commands that only look. */
  static existing(dataDir: string): Store {
    if (!existsSync(fileIn(dataDir))) throw new Error(`nightduty has not run with the data_dir ${dataDir} yet.`);
    return new Store(openSqlite(fileIn(dataDir)));
  }

  /** Deletes what was last written before `oldest`, and the oldest notifications beyond a fixed number. */
  async prune(oldest: number, mostNotifications = MOST_NOTIFICATIONS): Promise<void> {
    const { db } = this;
    const watched = db.selectFrom('monitors').select('chain').union(db.selectFrom('monitors').select('id as chain'));
    const lastKept = db.selectFrom('notifications').select('serial').orderBy('serial', 'desc').limit(1);
    await db.deleteFrom('pages').where('written_at', '<', oldest).execute();
    await db.deleteFrom('checkpoints').where('written_at', '<', oldest).where('chain', 'not in', watched).execute();
    await this.community.prune(oldest);
    await db.deleteFrom('actions').where('at', '<', oldest).execute();
    await db.deleteFrom('notifications').where('at', '<', oldest).execute();
    await db.deleteFrom('notifications').where('serial', '<=', lastKept.offset(mostNotifications)).execute();
  }

  close(): Promise<void> {
    return this.db.destroy();
  }
}

async function migrate(db: Database): Promise<void> {
  const migrator = new Migrator({ db, provider: { getMigrations: () => Promise.resolve(MIGRATIONS) } });
  const { error } = await migrator.migrateToLatest();
  if (error === undefined) return;
  await db.destroy();
  const isNewer = messageOf(error).includes('previously executed migration');
  throw new Error(isNewer ? 'a newer nightduty wrote it' : messageOf(error));
}
