import { Kysely, SqliteAdapter, SqliteDialect, type SqliteStatement } from 'kysely';
import Sqlite from 'libsql';
import { PortableValues } from './portable';
import type { Database } from './tables';

/** Kysely runs migrations outside a transaction on SQLite, where a crash would leave half a schema. */
class AtomicMigrations extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

class Dialect extends SqliteDialect {
  override createAdapter(): SqliteAdapter {
    return new AtomicMigrations();
  }
}

export function openSqlite(file: string): Database {
  const sqlite = new Sqlite(file);
  // The driver is synchronous, so a wait for someone else's lock holds up the whole process. Keep it short.
  sqlite.exec('PRAGMA busy_timeout = 100');
  // A power cut may lose the last writes but never the file. Sources then read those heights again.
  sqlite.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA foreign_keys = ON');

  // A statement holds native memory that the garbage collector does not see, so each is prepared once.
  const statements = new Map<string, SqliteStatement>();
  const prepare = (sql: string): SqliteStatement => {
    const statement = statements.get(sql) ?? sqlite.prepare(sql);
    statements.set(sql, statement);
    return statement;
  };
  return new Kysely({
    dialect: new Dialect({ database: { prepare, close: () => void sqlite.close() } }),
    plugins: [new PortableValues()],
  });
}
