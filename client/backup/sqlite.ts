// Copies of SQLite files that are in use. Both databases keep a write-ahead log, so a reader never holds up a writer.
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { sql } from 'kysely';
import Sqlite from 'libsql';
import { migrate } from '../../activities/store/migrations';
import { openSqlite } from '../../activities/store/sqlite';
import type { Database } from '../../activities/store/tables';

/**
 * Copies a file as it was just before `meanwhile` was called.
 * It goes page by page: the driver has no backup call, and its `VACUUM INTO` refuses the quoting in Temporal's schema.
 */
export async function copySqlite(from: string, to: string, meanwhile?: () => Promise<void>): Promise<void> {
  const sqlite = new Sqlite(from);
  try {
    // A reader waits only while the log is being recovered after a crash. Its first read fixes what it sees.
    sqlite.exec('PRAGMA busy_timeout = 10000; BEGIN; SELECT count(*) FROM sqlite_master');
    await meanwhile?.();
    const rows = sqlite.prepare('SELECT data FROM sqlite_dbpage').iterate() as Iterable<{ data: ArrayBuffer }>;
    await pipeline(
      function* () {
        for (const { data } of rows) yield new Uint8Array(data);
      },
      createWriteStream(to, { highWaterMark: 1024 * 1024 }),
    );
  } finally {
    if (sqlite.inTransaction) sqlite.exec('ROLLBACK');
    sqlite.close();
  }
}

/** Works on a read model that nothing else uses, at this version, and leaves all of it in the one file. */
export async function withReadModel(file: string, work?: (db: Database) => Promise<void>): Promise<void> {
  const db = openSqlite(file);
  try {
    await migrate(db, 'sqlite');
    await work?.(db);
    await sql`PRAGMA wal_checkpoint(TRUNCATE)`.execute(db);
  } finally {
    await db.destroy();
  }
}
