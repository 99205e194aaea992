import { type ColumnDefinitionBuilder, type Kysely, type Migration, Migrator, sql } from 'kysely';
import { messageOf } from '../../config/text';
import type { Database } from './tables';

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.primaryKey();
const ofNotification = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder =>
  column.notNull().references('notifications.id').onDelete('cascade');

/** The types of column that the two databases spell differently. Text is compared byte by byte in both. */
const TYPES = {
  sqlite: { text: sql`text`, bytes: sql`blob`, serial: sql`integer` },
  postgres: { text: sql`text collate "C"`, bytes: sql`bytea`, serial: sql`bigserial` },
};

type Dialect = keyof typeof TYPES;

/** Brings a database up to this version. Of several workers that try at once, one does it and the others wait. */
export async function migrate(db: Database, dialect: Dialect, migrationTableSchema?: string): Promise<void> {
  const provider = { getMigrations: () => Promise.resolve(migrations(TYPES[dialect])) };
  const { error } = await new Migrator({ db, provider, migrationTableSchema }).migrateToLatest();
  if (error === undefined) return;
  if (messageOf(error).includes('previously executed migration')) throw new Error('a newer nightduty wrote it');
  throw error instanceof Error ? error : new Error(messageOf(error));
}

/** Applied in the order of their names. A released migration never changes: add another. */
const migrations = ({ text, bytes, serial }: (typeof TYPES)[Dialect]): Record<string, Migration> => ({
  '001-read-model': {
    async up({ schema }: Kysely<unknown>) {
      await schema
        .createTable('monitors')
        .addColumn('id', text, key)
        .addColumn('place', 'integer', required)
        .addColumn('kind', text, required)
        .addColumn('chain', text, required)
        .addColumn('subject', text, required)
        .execute();
      await schema
        .createTable('summaries')
        .addColumn('monitor', text, key)
        .addColumn('version', 'bigint', required)
        .addColumn('json', text, required)
        .execute();
      await schema
        .createTable('readings')
        .addColumn('monitor', text, key)
        .addColumn('checked_at', 'bigint', required)
        .addColumn('fresh_until', 'bigint', required)
        .addColumn('json', text, required)
        .execute();
      await schema
        .createTable('checkpoints')
        .addColumn('chain', text, key)
        .addColumn('lease', 'bigint', required)
        .addColumn('written_at', 'bigint', required)
        .addColumn('json', text)
        .execute();
      await schema
        .createTable('pages')
        .addColumn('chain', text, required)
        .addColumn('track', text, required)
        .addColumn('page', 'bigint', required)
        .addColumn('written_at', 'bigint', required)
        .addColumn('data', bytes, required)
        .addPrimaryKeyConstraint('pages_key', ['chain', 'track', 'page'])
        .execute();
      await schema.createIndex('pages_by_age').on('pages').column('written_at').execute();
      await schema
        .createTable('notifications')
        .addColumn('serial', serial, key)
        .addColumn('id', text, (column) => column.notNull().unique())
        .addColumn('at', 'bigint', required)
        .addColumn('chain', text, required)
        .addColumn('subject', text, required)
        .addColumn('json', text, required)
        .execute();
      await schema.createIndex('notifications_by_time').on('notifications').column('at').execute();
      await schema
        .createTable('deliveries')
        .addColumn('notification', text, ofNotification)
        .addColumn('channel', text, required)
        .addColumn('state', text, required)
        .addColumn('attempts', 'integer', required)
        .addColumn('detail', text)
        .addColumn('parcel', text)
        .addColumn('updated_at', 'bigint', required)
        .addPrimaryKeyConstraint('deliveries_key', ['notification', 'channel'])
        .execute();
      await schema
        .createTable('actions')
        .addColumn('id', text, key)
        .addColumn('at', 'bigint', required)
        .addColumn('target', text, required)
        .addColumn('json', text, required)
        .execute();
    },
  },

  '002-whole-set': {
    async up({ schema }: Kysely<unknown>) {
      await schema
        .createTable('set_events')
        .addColumn('serial', serial, key)
        .addColumn('chain', text, required)
        .addColumn('height', 'bigint', required)
        .addColumn('at', 'bigint', required)
        .addColumn('validator', text, required)
        .addColumn('kind', text, required)
        .addColumn('text', text, required)
        .execute();
      await schema.createIndex('set_events_by_validator').on('set_events').columns(['chain', 'validator']).execute();
      await schema.createIndex('set_events_by_kind').on('set_events').columns(['chain', 'kind']).execute();
      await schema
        .createTable('subscriptions')
        .addColumn('channel', text, required)
        .addColumn('chain', text, required)
        .addColumn('validator', text, required)
        .addColumn('user_id', text, required)
        .addColumn('user_name', text, required)
        .addColumn('since', 'bigint', required)
        .addColumn('until', 'bigint')
        .addPrimaryKeyConstraint('subscriptions_key', ['channel', 'chain', 'validator', 'user_id'])
        .execute();
    },
  },

  '003-failures': {
    async up({ schema }: Kysely<unknown>) {
      await schema
        .createTable('failures')
        .addColumn('serial', serial, key)
        .addColumn('notification', text, ofNotification)
        .addColumn('channel', text, required)
        .addColumn('at', 'bigint', required)
        .addColumn('detail', text, required)
        .execute();
      await schema.createIndex('failures_by_delivery').on('failures').columns(['notification', 'channel']).execute();
    },
  },
});
