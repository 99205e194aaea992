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

/**
 * A write that finds the file locked stays in progress, and the driver resets it only when it is next run. Until then nothing
 * on the connection commits. So it is run again at once, with writing forbidden, which ends it.
 */
function endingWhenLocked(sqlite: Sqlite.Database, statement: SqliteStatement): SqliteStatement {
  const guarded =
    <Result>(run: (values: readonly unknown[]) => Result) =>
    (values: readonly unknown[]): Result => {
      try {
        return run(values);
      } catch (error) {
        if (!(error as { code?: string }).code?.startsWith('SQLITE_BUSY')) throw error;
        sqlite.exec('PRAGMA query_only = ON');
        try {
          run(values);
        } catch {
          // The refusal that was asked for.
        }
        sqlite.exec('PRAGMA query_only = OFF');
        throw error;
      }
    };
  return {
    reader: statement.reader,
    all: guarded((values) => statement.all(values)),
    run: guarded((values) => statement.run(values)),
    iterate: (values) => statement.iterate(values),
  };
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
    const statement = statements.get(sql) ?? endingWhenLocked(sqlite, sqlite.prepare(sql));
    statements.set(sql, statement);
    return statement;
  };
  const database = {
    prepare,
    close: () => void sqlite.close(),
    // A full disk ends a transaction by itself. With this, Kysely reports that, and not the rollback that then fails.
    get inTransaction() {
      return sqlite.inTransaction;
    },
  };
  return new Kysely({ dialect: new Dialect({ database }), plugins: [new PortableValues()] });
}
