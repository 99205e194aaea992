// PostgreSQL, for workers on several machines. Unlike a file it can be away, or hang, at any moment.
import {
  CompiledQuery,
  type DatabaseConnection,
  type Driver,
  HandleEmptyInListsPlugin,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
  replaceWithNoncontingentExpression,
} from 'kysely';
import type { Pool, PoolClient } from 'pg';
import { SECOND } from '../../config/duration';
import { codeOf, messageOf } from '../../config/text';
import { atMost } from '../waiting';
import { PortableValues } from './portable';
import type { Database } from './tables';

const CONNECT_WITHIN = 5 * SECOND;
const ANSWER_WITHIN = 10 * SECOND;
/** While the server is known to be away, nobody waits longer for it. */
const WAIT_WHILE_AWAY = SECOND / 4;
const MOST_CONNECTIONS = 8;

// The server gives up first, so that nothing runs on there. A frozen worker must not keep a checkpoint locked.
const SESSION = `SET statement_timeout = ${ANSWER_WITHIN - SECOND}; SET idle_in_transaction_session_timeout = ${5 * SECOND}`;

/** Classes 08 and 53, and 57P: https://www.postgresql.org/docs/current/errcodes-appendix.html */
const AWAY_CODES = /^(08|53|57P)/;

/** The server cannot be reached, which may pass by itself. */
export class Outage extends Error {}

/** Where the database is, without the credentials. */
export function nameOfPostgres(url: string): string {
  const { host, pathname } = new URL(url);
  return `postgres://${host}${pathname}`;
}

/** Connects when it is first used. `prepare` runs before that first use, and again after each outage. */
export function openPostgres(url: string, prepare: (db: Database) => Promise<void>): Database {
  return kyselyOn(new GuardedDriver(new PoolDriver(url), prepare));
}

function kyselyOn(driver: Driver): Database {
  return new Kysely({
    dialect: {
      createDriver: () => driver,
      createAdapter: () => new PostgresAdapter(),
      createQueryCompiler: () => new PostgresQueryCompiler(),
      createIntrospector: (db: Kysely<unknown>) => new PostgresIntrospector(db),
    },
    plugins: [new PortableValues(), new HandleEmptyInListsPlugin({ strategy: replaceWithNoncontingentExpression })],
  });
}

function classified(error: unknown): Error {
  const isFromServer = typeof error === 'object' && error !== null && 'severity' in error;
  if (isFromServer && !AWAY_CODES.test(codeOf(error) ?? '')) return new Error(messageOf(error));
  // A host with several addresses fails with no message.
  const reason = messageOf(error) || (codeOf(error) ?? 'no reason is given');
  return /SASL|SSL|certificate/i.test(reason)
    ? new Error(reason)
    : new Outage(`PostgreSQL does not answer (${reason})`);
}

class Connection implements DatabaseConnection {
  /** After this the connection is of no use: a query that timed out still holds it. */
  outage: Outage | undefined;

  constructor(readonly client: PoolClient) {}

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    if (this.outage) throw this.outage;
    try {
      const { rows, rowCount } = await this.client.query(sql, [...parameters]);
      return { rows: rows as Row[], numAffectedRows: BigInt(rowCount ?? 0) };
    } catch (thrown) {
      const error = classified(thrown);
      if (error instanceof Outage) this.outage = error;
      throw error;
    }
  }

  streamQuery(): never {
    throw new Error('The store does not stream.');
  }
}

abstract class BaseDriver implements Driver {
  abstract acquireConnection(): Promise<Connection>;
  abstract releaseConnection(connection: Connection): Promise<void>;
  abstract destroy(): Promise<void>;

  async init(): Promise<void> {}

  async beginTransaction(connection: Connection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('BEGIN'));
  }

  async commitTransaction(connection: Connection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('COMMIT'));
  }

  async rollbackTransaction(connection: Connection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('ROLLBACK'));
  }
}

/** Kysely's own driver would hand a connection that hangs to the next query. */
class PoolDriver extends BaseDriver {
  private pool: Promise<Pool> | undefined;

  constructor(private readonly url: string) {
    super();
  }

  async acquireConnection(): Promise<Connection> {
    const pool = await (this.pool ??= createPool(this.url));
    try {
      return new Connection(await pool.connect());
    } catch (error) {
      throw classified(error);
    }
  }

  releaseConnection({ client, outage }: Connection): Promise<void> {
    client.release(outage);
    return Promise.resolve();
  }

  async destroy(): Promise<void> {
    if (this.pool) await atMost(SECOND, (await this.pool).end());
  }
}

async function createPool(connectionString: string): Promise<Pool> {
  const { default: pg } = await import('pg');
  const types = new pg.TypeOverrides();
  // Heights, times and counts all fit a number.
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString,
    fallback_application_name: 'nightduty',
    types,
    max: MOST_CONNECTIONS,
    connectionTimeoutMillis: CONNECT_WITHIN,
    query_timeout: ANSWER_WITHIN,
    allowExitOnIdle: true,
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it, though its types say void
    onConnect: (client) => client.query(SESSION),
  });
  // A lost connection fails its query, or is dropped from the pool. Unheard, the event would end the process.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  return pool;
}

/** During an outage one attempt at a time waits for the server, and all other work fails quickly. */
class GuardedDriver extends BaseDriver {
  private isPrepared = false;
  private failure: Error | undefined;
  private attempt: Promise<void> | undefined;

  constructor(
    private readonly inner: PoolDriver,
    private readonly prepare: (db: Database) => Promise<void>,
  ) {
    super();
  }

  async acquireConnection(): Promise<Connection> {
    if (!this.isPrepared) {
      this.attempt ??= this.tryToPrepare().finally(() => (this.attempt = undefined));
      await (this.failure ? atMost(WAIT_WHILE_AWAY, this.attempt) : this.attempt);
      if (this.failure) throw this.failure;
    }
    try {
      return await this.inner.acquireConnection();
    } catch (error) {
      this.note(error);
      throw error;
    }
  }

  releaseConnection(connection: Connection): Promise<void> {
    if (connection.outage) this.note(connection.outage);
    return this.inner.releaseConnection(connection);
  }

  destroy(): Promise<void> {
    return this.inner.destroy();
  }

  private async tryToPrepare(): Promise<void> {
    try {
      await this.prepare(kyselyOn(this.inner));
      [this.isPrepared, this.failure] = [true, undefined];
    } catch (error) {
      this.note(error);
    }
  }

  private note(error: unknown): void {
    [this.isPrepared, this.failure] = [false, error instanceof Error ? error : new Error(messageOf(error))];
  }
}
