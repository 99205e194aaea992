import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { sql } from 'kysely';
import { SQLITE } from '../../config/process-settings';
import { messageOf } from '../../config/text';
import { log } from '../log';
import { ActionStore } from './actions';
import { CommunityStore } from './community';
import { HistoryStore } from './history';
import { migrate } from './migrations';
import { MonitorStore } from './monitors';
import { PatientWriter } from './patient-writer';
import { nameOfPostgres, openPostgres, Outage } from './postgres';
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
  readonly patiently = new PatientWriter();

  private constructor(private readonly db: Database) {
    this.progress = new ProgressStore(db);
    this.monitors = new MonitorStore(db);
    this.history = new HistoryStore(db);
    this.actions = new ActionStore(db);
    this.community = new CommunityStore(db);
  }

  /** Creates the tables, or brings them up to this version. If PostgreSQL is away, that waits until it is back. */
  static async open(dataDir: string, database = SQLITE): Promise<Store> {
    if (database !== SQLITE) return new Store(await openShared(database));
    let db: Database | undefined;
    try {
      db = openSqlite(fileIn(dataDir));
      await migrate(db, 'sqlite');
      return new Store(db);
    } catch (error) {
      await db?.destroy();
      throw new Error(
        `${fileIn(dataDir)} cannot be opened: ${messageOf(error)}. See "Damaged files" in docs/operations.md.`,
        {
          cause: error,
        },
      );
    }
  }

  /** For commands that only look. */
  static existing(dataDir: string, database = SQLITE): Store {
    if (database !== SQLITE) return new Store(openPostgres(database, (db) => expectTables(db, database)));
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

async function openShared(url: string): Promise<Database> {
  const db = openPostgres(url, prepareShared);
  try {
    await sql`SELECT 1`.execute(db);
  } catch (error) {
    if (!(error instanceof Outage)) {
      await db.destroy();
      throw new Error(`The database ${nameOfPostgres(url)} cannot be used: ${messageOf(error)}.`, { cause: error });
    }
    log.warn(`Starting without the database ${nameOfPostgres(url)}: ${error.message}. Alerts do not wait for it.`);
  }
  return db;
}

async function prepareShared(db: Database): Promise<void> {
  const asked = sql<{ encoding: string; schema: string | null }>`
    SELECT current_setting('server_encoding') AS encoding, current_schema() AS schema`;
  const [found] = (await asked.execute(db)).rows;
  if (found?.encoding !== 'UTF8') throw new Error(`its encoding is ${found?.encoding}. Create it with ENCODING 'UTF8'`);
  await migrate(db, 'postgres', found.schema ?? undefined);
}

async function expectTables(db: Database, url: string): Promise<void> {
  const { rows } = await sql`SELECT 1 WHERE to_regclass('monitors') IS NOT NULL`.execute(db);
  if (rows.length === 0) throw new Error(`nightduty has not run with the database ${nameOfPostgres(url)} yet.`);
}
