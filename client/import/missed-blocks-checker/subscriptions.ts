// Who is to be mentioned for which validator. missed-blocks-checker keeps that in its database.
import { dirname, resolve } from 'node:path';
import type { ClientConfig } from 'pg';
import { z } from 'zod';
import { quote } from '../../../activities/http';
import { bech32Of, parseAddress } from '../../../activities/sources/cosmos/address';
import type { Subscription } from '../../../activities/store/community';
import { SECOND } from '../../../config/duration';
import { codeOf, count, formatNumber, messageOf, oneLine } from '../../../config/text';
import type { Draft, Subscribed } from '../draft';
import type { Entry } from '../entry';
import { groupBy, isFile } from '../input';

/** By the name that a chain had: its name now, and the prefix that its addresses were shown with. */
export type Destinations = Map<string, { chain: string; prefix: Entry }>;

const MOST_ROWS = 100_000;
const QUERY = `SELECT chain, reporter, operator_address, user_name, user_id FROM notifiers LIMIT ${MOST_ROWS + 1}`;

/** The Cosmos Hub is the provider of every public consumer chain. */
const PROVIDER_PREFIX = 'cosmosvaloper';

const text = z
  .unknown()
  .transform((value) => (typeof value === 'string' || typeof value === 'number' ? String(value) : ''));
const row = z.object({ chain: text, reporter: text, operator_address: text, user_name: text, user_id: text });

export async function readSubscriptions(
  database: Entry,
  configPath: string,
  destinations: Destinations,
  channels: Draft['channels'],
): Promise<Subscribed> {
  const rows = z.array(row).parse(await readRows(database, configPath));
  if (rows.length > MOST_ROWS)
    throw database.fault(`holds too many subscriptions: the limit is ${formatNumber(MOST_ROWS)}.`);
  const subscriptions: Subscription[] = [];
  const [left, report] = [[] as string[], new Set<string>()];
  for (const { chain: name, reporter, operator_address, user_name, user_id } of rows) {
    const { chain = '', prefix } = destinations.get(name) ?? {};
    const [channel] = [...channels].find(([, { type, chains }]) => type === reporter && chains?.includes(chain)) ?? [];
    const address = parseAddress(operator_address);
    const where = oneLine(`on ${name} in ${reporter}`, 100);
    if (channel === undefined) left.push(`${where}: the config has no such chat`);
    else if (address?.prefix === undefined) left.push(`${where}: the validator's address is not valid`);
    else if (!/^\d{1,20}$/.test(user_id)) left.push(`${where}: the subscriber is no user, and cannot be mentioned`);
    else {
      const isRespelled = address.prefix === prefix?.text();
      if (isRespelled)
        report.add(`The subscriptions on ${chain} now name validators by their ${PROVIDER_PREFIX} addresses.`);
      const validator = bech32Of(isRespelled ? PROVIDER_PREFIX : address.prefix, address.hex);
      subscriptions.push({ channel, chain, validator, user_id, user_name: oneLine(user_name, 32) });
    }
  }
  for (const [why, { length }] of groupBy(left, (one) => one))
    report.add(`Not copied: ${count(length, 'subscription')} ${why}.`);
  return { subscriptions, report: [...report] };
}

async function readRows(database: Entry, configPath: string): Promise<unknown[]> {
  const [type, path] = [database.at('type').text()?.toLowerCase(), database.at('path').text()];
  if (type !== 'sqlite' && type !== 'postgres') throw database.at('type').fault('must be sqlite or postgres.');
  if (path === undefined) throw database.at('path').fault('is required.');
  try {
    return type === 'sqlite' ? await fromSqlite(path, configPath) : await fromPostgres(connectionOf(path));
  } catch (error) {
    const why = quote(messageOf(error), type === 'sqlite' ? [] : [path]) || codeOf(error);
    throw new Error(`The subscriptions cannot be read from the ${type} database: ${why}.`, { cause: error });
  }
}

async function fromSqlite(path: string, configPath: string): Promise<unknown[]> {
  const name = path.replace(/^file:|\?.*/g, '');
  // missed-blocks-checker looks in its working folder, which is most often that of its config.
  const file = [resolve(dirname(configPath), name), resolve(name)].find(isFile);
  if (file === undefined) throw new Error(`there is no file ${name} beside the config, or in this folder`);
  const { default: Sqlite } = await import('libsql');
  const sqlite = new Sqlite(file);
  try {
    sqlite.exec('PRAGMA query_only = ON; PRAGMA busy_timeout = 5000');
    return sqlite.prepare(QUERY).all();
  } finally {
    sqlite.close();
  }
}

/** Go's driver takes a URL, or `host=… user=…`. */
function connectionOf(path: string): URL {
  if (/^postgres(ql)?:/.test(path)) return new URL(path);
  const url = new URL('postgres://');
  for (const [, key = '', quoted, bare] of path.matchAll(/(\w{1,30}) ?= ?(?:'((?:\\.|[^\\'])*)'|(\S*))/g)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare ?? '';
    if (key === 'dbname') url.pathname = `/${encodeURI(value)}`;
    else url.searchParams.set(key, value);
  }
  return url;
}

async function fromPostgres(url: URL): Promise<unknown[]> {
  // Gives `sslmode` the meaning that it has for Go's driver, in which `require` checks no certificate.
  url.searchParams.set('uselibpqcompat', 'true');
  if (url.searchParams.has('sslmode')) return query({ connectionString: url.href });
  return query({ connectionString: url.href, ssl: { rejectUnauthorized: false } }).catch((error: unknown) => {
    if (!messageOf(error).includes('does not support SSL')) throw error;
    return query({ connectionString: url.href });
  });
}

async function query(connection: ClientConfig): Promise<unknown[]> {
  const { Client } = await import('pg');
  const client = new Client({ ...connection, connectionTimeoutMillis: 10 * SECOND, query_timeout: 30 * SECOND });
  // The call that fails reports it.
  client.on('error', () => {});
  try {
    await client.connect();
    return (await client.query<object>(QUERY)).rows;
  } finally {
    await client.end();
  }
}
