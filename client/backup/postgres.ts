// Carries the read model between PostgreSQL and a SQLite file. That needs no pg_dump of the server's version, and
// lets any backup be restored into either database.
import { sql } from 'kysely';
import { nameOfPostgres, openPostgres } from '../../activities/store/postgres';
import type { Database, Tables } from '../../activities/store/tables';
import { pause } from '../../activities/waiting';
import { count } from '../../config/text';
import { withReadModel } from './sqlite';

/** Rows in one statement. A checkpoint may have megabytes, and every statement has a deadline. */
const batchOf = (table: Table): number => (table === 'checkpoints' ? 5 : 500);

/** The process is busy for a while between two statements, which the store's own connections never are. */
const PATIENT = sql`SET LOCAL idle_in_transaction_session_timeout = '1h'`;

const OTHER_CONNECTIONS = sql`
  SELECT 1 FROM pg_stat_activity
  WHERE datname = current_database() AND application_name = current_setting('application_name')
    AND pid <> pg_backend_pid()`;

type Table = keyof Tables;
type Row = Record<string, unknown>;

async function using<T>(url: string, work: (db: Database) => Promise<T>): Promise<T> {
  const db = openPostgres(url, () => Promise.resolve());
  try {
    return await work(db);
  } finally {
    await db.destroy();
  }
}

/** In the order of their making, so that a row comes after those that it refers to. */
async function tablesOf(file: Database): Promise<Table[]> {
  const { rows } = await sql<{ name: Table }>`
    SELECT name FROM sqlite_master
    WHERE type = 'table' AND name NOT LIKE 'sqlite_%' AND name NOT LIKE 'kysely_%' ORDER BY rowid`.execute(file);
  return rows.map(({ name }) => name);
}

async function migrationsOf(db: Database): Promise<string> {
  const { rows } = await sql<{ name: string }>`SELECT name FROM kysely_migration`.execute(db);
  return rows
    .map(({ name }) => name)
    .sort()
    .join();
}

async function hasTables(db: Database): Promise<boolean> {
  return (await sql`SELECT 1 WHERE to_regclass('monitors') IS NOT NULL`.execute(db)).rows.length > 0;
}

async function insert(db: Database, table: Table, rows: Row[]): Promise<void> {
  await db.insertInto(table).values(rows).execute();
}

/** Copies the read model into a new SQLite file, as it was just before `meanwhile` was called. */
export function dumpPostgres(url: string, to: string, meanwhile?: () => Promise<void>): Promise<void> {
  const dump = async (live: Database, file: Database): Promise<void> => {
    await PATIENT.execute(live);
    if (!(await hasTables(live))) throw new Error(`nightduty has not run with the database ${nameOfPostgres(url)} yet`);
    if ((await migrationsOf(live)) !== (await migrationsOf(file)))
      throw new Error(`another version of nightduty wrote ${nameOfPostgres(url)}. Use that version`);
    await meanwhile?.();
    for (const table of await tablesOf(file)) {
      await sql`DECLARE copied NO SCROLL CURSOR FOR SELECT * FROM ${sql.table(table)}`.execute(live);
      const next = sql<Row>`FETCH ${sql.lit(batchOf(table))} FROM copied`;
      for (let rows; (rows = (await next.execute(live)).rows).length > 0;) await insert(file, table, rows);
      await sql`CLOSE copied`.execute(live);
    }
  };
  return withReadModel(to, (file) =>
    using(url, (db) =>
      db.transaction().execute(async (live) => {
        await sql`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY`.execute(live);
        await dump(live, file);
      }),
    ),
  );
}

/** Refuses a database that a worker is using, and says whether it holds a read model. */
export function inspectPostgres(url: string): Promise<{ isOccupied: boolean }> {
  return using(url, async (db) => {
    // A worker that has just stopped may still be letting go.
    for (let tries = 0, others; (others = (await OTHER_CONNECTIONS.execute(db)).rows.length) > 0; tries += 1) {
      const users = `nightduty has ${count(others, 'connection')} to it`;
      if (tries === 10)
        throw new Error(`the database ${nameOfPostgres(url)} is in use: ${users}. Stop every worker first`);
      await pause(100);
    }
    if (!(await hasTables(db))) return { isOccupied: false };
    const used = await sql`SELECT 1 FROM monitors UNION ALL SELECT 1 FROM subscriptions LIMIT 1`.execute(db);
    return { isOccupied: used.rows.length > 0 };
  });
}

/** Replaces the content of every table with that of a SQLite file: all of it, or nothing. */
export function loadPostgres(from: string, url: string): Promise<void> {
  const load = async (file: Database, target: Database): Promise<void> => {
    const tables = await tablesOf(file);
    await PATIENT.execute(target);
    await sql`TRUNCATE ${sql.join(tables.map((table) => sql.table(table)))}`.execute(target);
    for (const table of tables) {
      let highestSerial = 0;
      for await (const rows of batchesOf(file, table)) {
        await insert(target, table, rows);
        highestSerial = Math.max(highestSerial, ...rows.map(({ serial }) => Number(serial ?? 0)));
      }
      if (highestSerial === 0) continue;
      // A rollback does not undo this, so it must never lower the sequence.
      const sequence = sql`pg_get_serial_sequence(${table}, 'serial')`;
      await sql`SELECT setval(${sequence}, greatest(nextval(${sequence}), ${highestSerial}))`.execute(target);
    }
  };
  return withReadModel(from, (file) => using(url, (db) => db.transaction().execute((target) => load(file, target))));
}

async function* batchesOf(file: Database, table: Table): AsyncIterable<Row[]> {
  for (let after = 0; ;) {
    const { rows } = await sql<Row & { position_in_file: number }>`
      SELECT rowid AS position_in_file, * FROM ${sql.table(table)}
      WHERE rowid > ${after} ORDER BY rowid LIMIT ${batchOf(table)}`.execute(file);
    if (rows.length === 0) return;
    yield rows.map(({ position_in_file, ...row }) => {
      after = position_in_file;
      return 'data' in row ? { ...row, data: Buffer.from(row.data as ArrayBuffer) } : row;
    });
  }
}
