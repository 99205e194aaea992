import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { Store } from '../../activities/store/store';
import { Track } from '../../activities/store/track';
import type { Notification } from '../../workflows/contract/notifications';
import { cleanUp, onCleanup, eventually, tempDir } from '../support/basics';
import { describePostgres, PASSWORD, Postgres } from '../support/postgres';

afterEach(cleanUp);

const message = (id, at = Date.now(), subject = 'alice') =>
  ({ id, at: new Date(at).toISOString(), chain: 'hub', subject }) as Notification;
const progress = (checkpoint, pages = []) => ({ checkpoint, pages, readings: [] });

function pagesWith(cells: Record<number, number>) {
  const track = new Track('times', Float64Array);
  for (const [height, value] of Object.entries(cells)) track.set(Number(height), value);
  return track.takeChanges();
}

async function opened(dataDir, database?) {
  const store = await Store.open(dataDir, database);
  onCleanup(() => store.close());
  return store;
}

/** `create` makes an empty place for a store, `openAt` opens one there, and `query` goes around it. */
function behavesAsAStore({ create, openAt, query }) {
  const open = async (place?): Promise<Store> => openAt(place ?? (await create()));

  test('only the latest claim may write', async () => {
    const { progress: store } = await open();
    const first = await store.claim('hub');
    expect(await store.save('hub', first.lease, progress({ cursor: 10 }))).toBe(true);
    const second = await store.claim('hub');
    expect(second.checkpoint).toEqual({ cursor: 10 });
    await store.save('hub', second.lease, progress({ cursor: 20 }));
    expect(await store.save('hub', first.lease, progress({ cursor: 11 }, pagesWith({ 11: 1 })))).toBe(false);
    expect([(await store.claim('hub')).checkpoint, await store.pages('hub', 'times', 0, 99)]).toEqual([
      { cursor: 20 },
      [],
    ]);
  });

  test('a page that is written in parts keeps all of them, also after it is opened again', async () => {
    const place = await create();
    const { progress: store } = await open(place);
    const { lease } = await store.claim('hub');
    await store.save('hub', lease, progress({}, pagesWith({ 255: 1.7e12, 256: 2 })));
    await store.save('hub', lease, progress({}, pagesWith({ 254: 3 })));
    const track = new Track('times', Float64Array).load(
      await (await open(place)).progress.pages('hub', 'times', 0, 300),
    );
    expect([253, 254, 255, 256].map((height) => track.get(height))).toEqual([0, 3, 1.7e12, 2]);
  });

  test('a slow publication does not replace a newer one', async () => {
    const { monitors } = await open();
    await monitors.publish('fleet', 2, { incidents: [], mutes: [{ target: 'everything' }], ignored: [] });
    await monitors.publish('fleet', 1, { incidents: [], mutes: [], ignored: [] });
    expect((await monitors.fleetSummary()).mutes).toHaveLength(1);
  });

  test('history keeps the state of each delivery, in whichever order it learns of it', async () => {
    const { history } = await open();
    await history.noteAttempt([message('a', 1)], 'ops', { result: 'retry', detail: 'HTTP 500' });
    await history.noteAttempt([message('a', 1)], 'ops', { result: 'delivered' });
    await history.add({ notification: message('a', 1), channels: ['ops', 'gone'] });
    await history.add({ notification: message('b', 2, "bob'; DROP TABLE notifications; --"), channels: ['ops'] });
    await history.abandon('gone');
    expect(await history.list({ limit: 9, subject: 'alice' })).toMatchObject([
      {
        id: 'a',
        deliveries: [
          { channel: 'gone', state: 'abandoned' },
          { channel: 'ops', state: 'delivered', attempts: 2 },
        ],
      },
    ]);
    expect(await history.list({ limit: 1 })).toMatchObject([{ id: 'b', deliveries: [{ state: 'pending' }] }]);
  });

  test('retention bounds history by age and by number, and records by age', async () => {
    const place = await create();
    const store = await open(place);
    await store.monitors.replace([{ id: 'chain/hub', kind: 'chain', chain: 'hub', subject: 'hub' }]);
    for (const chain of ['hub', 'retired'])
      await store.progress.save(chain, (await store.progress.claim(chain)).lease, progress({}, pagesWith({ 1: 1 })));
    for (const [id, at] of Object.entries({ old: 1, a: 10, b: 11, c: 12 }))
      await store.history.add({ notification: message(id, at), channels: ['ops'] });
    const rows = () =>
      Promise.all(
        ['notifications', 'deliveries', 'pages', 'checkpoints'].map(
          async (table) => (await query(`SELECT 1 FROM ${table}`, place)).length,
        ),
      );

    await store.prune(5);
    expect(await rows()).toEqual([3, 3, 2, 2]);
    await store.prune(5, 2);
    expect((await store.history.list({ limit: 9 })).map(({ id }) => id)).toEqual(['b', 'c']);
    await store.prune(Date.now() + 1);
    expect(await rows()).toEqual([0, 0, 0, 1]);
  });

  test('heights, times and counts come back as numbers, and odd numbers are taken', async () => {
    const { progress: store, community, monitors, history } = await open();
    const event = { height: 2 ** 40, at: 1.8e12, validator: 'alice', kind: 'jailed', text: 'Jailed' };
    const reading = { monitor: 'chain/hub', checkedAt: 1.8e12, freshUntil: 1.8e12 + 0.75, data: {} };
    const hub = { id: 'chain/hub', kind: 'chain', chain: 'hub', subject: 'hub' };
    await monitors.replace([hub]);
    const { lease } = await store.claim('hub');
    // The second time stands for a save whose answer was lost.
    for (let time = 0; time < 2; time++)
      await store.save('hub', lease, { ...progress({}), readings: [reading], setEvents: [event] });
    expect(lease).toBe(1);
    expect(await community.events('hub', { kinds: ['jailed'] }, 9)).toEqual([event]);
    expect(await community.jailCounts('hub')).toEqual([{ validator: 'alice', times: 1 }]);
    expect(await monitors.all()).toEqual([
      { ...hub, reading: { checkedAt: 1.8e12, freshUntil: 1.8e12 + 1, data: {} } },
    ]);
    expect(await store.pages('hub', 'times', -Infinity, 1e30)).toEqual([]);
    expect(await history.failuresOf([])).toEqual([]);
  });

  test('any text is stored, and sorts by its bytes', async () => {
    const { history, actions, community } = await open();
    const subject = 'a\0b 🦉';
    for (const channel of ['ops', 'Zulu', '_x'])
      await history.noteAttempt([message('i-1', 1, subject)], channel, { result: 'retry', detail: 'HTTP\0 500' });
    for (const id of ['i-10', 'I-2', 'i_3', 'i1-1'])
      await history.add({ notification: message(id, 2), channels: ['ops'] });
    const [found] = await history.list({ limit: 9, subject });
    expect(found.subject).toBe(subject);
    expect(found.deliveries.map(({ channel, detail }) => `${channel} ${detail}`)).toEqual(
      ['Zulu', '_x', 'ops'].map((name) => `${name} HTTP\ufffd 500`),
    );
    expect((await history.list({ limit: 9, incident: 'i' })).map(({ id }) => id)).toEqual(['i-1', 'i-10']);
    expect(await history.sentWith('i-1', 'ops')).toHaveLength(1);

    const muted = ['hüb/a', 'hübx/a'].map((target) => ({ id: target, target, at: new Date(5).toISOString() }));
    await actions.add(muted as never);
    expect(await actions.list({ chain: 'hüb', limit: 9 })).toEqual([muted[0]]);

    const subscription = { channel: 'chat', chain: 'hub', validator: 'alice', user_id: '7', user_name: subject };
    for (let time = 0; time < 2; time++) await community.subscribe(subscription);
    expect(await community.subscriptions('chat')).toEqual([{ ...subscription, user_name: 'a\ufffdb 🦉' }]);
    await community.unsubscribe(subscription);
    expect(await community.subscriptions('chat')).toEqual([]);
  });

  test('one from a newer version is refused', async () => {
    const place = await create();
    await open(place);
    await query("INSERT INTO kysely_migration VALUES ('999-future', '2999') RETURNING name", place);
    await expect(open(place)).rejects.toThrow('a newer nightduty wrote it');
  });
}

describe('on SQLite', () => {
  behavesAsAStore({
    create: tempDir,
    openAt: opened,
    query(sql, folder) {
      const db = new Sqlite(join(folder, 'nightduty.db'));
      onCleanup(() => db.close());
      return db.prepare(sql).all();
    },
  });

  test.each([
    ['that gives rows', (store: Store) => store.progress.claim('other')],
    ['that gives none', (store: Store) => store.prune(0)],
    ['in a transaction', (store: Store) => store.monitors.replace([])],
  ])('after a write %s has met a lock, other writes are committed', async (_, write) => {
    const folder = tempDir();
    const store = await opened(folder);
    const other = new Sqlite(join(folder, 'nightduty.db'));
    onCleanup(() => other.close());
    const { lease } = await store.progress.claim('hub');
    other.exec('BEGIN IMMEDIATE');
    await expect(write(store)).rejects.toThrow('database is locked');
    other.exec('ROLLBACK');
    await store.progress.save('hub', lease, progress({ cursor: 10 }));
    expect(other.prepare('SELECT chain, json FROM checkpoints').all()).toEqual([
      { chain: 'hub', json: '{"cursor":10}' },
    ]);
  });

  test('a damaged file is refused with the reason', async () => {
    const damaged = tempDir();
    writeFileSync(join(damaged, 'nightduty.db'), 'not a database'.repeat(100));
    await expect(Store.open(damaged)).rejects.toThrow(/nightduty\.db cannot be opened: file is not a database/);
  });
});

describePostgres('on PostgreSQL', () => {
  let postgres: Postgres;
  beforeAll(async () => void (postgres = await Postgres.create()));
  afterAll(() => postgres.remove());
  const openAt = (url) => opened('', url);
  const works = (store: Store) => eventually(() => store.progress.claim('hub').catch(() => undefined));

  behavesAsAStore({ create: () => postgres.database(), openAt, query: (sql, url) => postgres.query(sql, url) });

  test('workers that start together migrate once, and may write the same at once', async () => {
    const url = await postgres.database();
    const stores = await Promise.all([1, 2, 3, 4].map(() => openAt(url)));
    const entries = Array.from({ length: 250 }, (_, n) => ({
      id: `chain/${n}`,
      kind: 'chain',
      chain: 'c',
      subject: 's',
    }));
    await Promise.all(stores.map((store) => store.monitors.replace(entries)));
    const claims = await Promise.all(stores.map((store) => store.progress.claim('hub')));
    expect(claims.map(({ lease }) => lease).sort()).toEqual([1, 2, 3, 4]);
    expect(await stores[0].monitors.all()).toEqual(entries);
  });

  test('what waiting cannot mend is refused with the reason, and without the password', async () => {
    const latin = await postgres.database("TEMPLATE template0 ENCODING 'LATIN1'");
    const at = `The database postgres://127.0.0.1:${postgres.port}`;
    await expect(openAt(postgres.url().replace(PASSWORD, 'wrong'))).rejects.toThrow(
      `${at}/postgres cannot be used: password authentication failed for user "nightduty".`,
    );
    await expect(openAt(postgres.url('none'))).rejects.toThrow(
      `${at}/none cannot be used: database "none" does not exist.`,
    );
    await expect(openAt(latin)).rejects.toThrow('its encoding is LATIN1');
    const unused = Store.existing('', latin);
    onCleanup(() => unused.close());
    await expect(unused.monitors.all()).rejects.toThrow('nightduty has not run with the database');
  });

  test('a store outlives an outage, and one that is opened during it works afterwards', async () => {
    const [before, url] = [await openAt(await postgres.database()), await postgres.database()];
    await postgres.stop();
    const during = await openAt(url);
    for (const store of [before, during])
      await expect(store.monitors.all()).rejects.toThrow('PostgreSQL does not answer');
    await postgres.start();
    for (const store of [before, during]) expect(await works(store)).toEqual({ lease: 1 });
  });

  test('a server that hangs fails a query and a new connection', async () => {
    const store = await openAt(await postgres.database());
    await Promise.all([store.monitors.all(), store.monitors.all()]);
    postgres.freeze();
    onCleanup(() => postgres.thaw());
    const results = await Promise.all(Array.from({ length: 4 }, () => store.monitors.replace([]).catch(String)));
    expect(results[0]).toContain('PostgreSQL does not answer (Query read timeout)');
    expect(results[3]).toMatch(/PostgreSQL does not answer .*timeout.*connect|connection timeout/);
    postgres.thaw();
    await works(store);
  });
});
