import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { Store } from '../../activities/store/store';
import { Track } from '../../activities/store/track';
import type { Notification } from '../../workflows/contract/notifications';
import { cleanUp, onCleanup, tempDir } from '../support/basics';

afterEach(cleanUp);

async function open(folder = tempDir()) {
  const store = await Store.open(folder);
  onCleanup(() => store.close());
  return store;
}

const message = (id, at = Date.now(), subject = 'alice') =>
  ({ id, at: new Date(at).toISOString(), chain: 'hub', subject }) as Notification;
const progress = (checkpoint, pages = []) => ({ checkpoint, pages, readings: [] });

function pagesWith(cells: Record<number, number>) {
  const track = new Track('times', Float64Array);
  for (const [height, value] of Object.entries(cells)) track.set(Number(height), value);
  return track.takeChanges();
}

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
  const folder = tempDir();
  const { progress: store } = await open(folder);
  const { lease } = await store.claim('hub');
  await store.save('hub', lease, progress({}, pagesWith({ 255: 1.7e12, 256: 2 })));
  await store.save('hub', lease, progress({}, pagesWith({ 254: 3 })));
  const track = new Track('times', Float64Array).load(
    await (await open(folder)).progress.pages('hub', 'times', 0, 300),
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
  const folder = tempDir();
  const store = await open(folder);
  await store.monitors.replace([{ id: 'chain/hub', kind: 'chain', chain: 'hub', subject: 'hub' }]);
  for (const chain of ['hub', 'retired'])
    await store.progress.save(chain, (await store.progress.claim(chain)).lease, progress({}, pagesWith({ 1: 1 })));
  for (const [id, at] of Object.entries({ old: 1, a: 10, b: 11, c: 12 }))
    await store.history.add({ notification: message(id, at), channels: ['ops'] });
  const rows = () => {
    const db = new Sqlite(join(folder, 'nightduty.db'));
    onCleanup(() => db.close());
    return ['notifications', 'deliveries', 'pages', 'checkpoints'].map(
      (table) => db.prepare(`SELECT 1 FROM ${table}`).all().length,
    );
  };

  await store.prune(5);
  expect(rows()).toEqual([3, 3, 2, 2]);
  await store.prune(5, 2);
  expect((await store.history.list({ limit: 9 })).map(({ id }) => id)).toEqual(['b', 'c']);
  await store.prune(Date.now() + 1);
  expect(rows()).toEqual([0, 0, 0, 1]);
});

test('a file from a newer version, or a damaged one, is refused with the reason', async () => {
  const [newer, damaged] = [tempDir(), tempDir()];
  await (await Store.open(newer)).close();
  const db = new Sqlite(join(newer, 'nightduty.db'));
  db.exec("INSERT INTO kysely_migration VALUES ('999-future', '2999')");
  db.close();
  writeFileSync(join(damaged, 'nightduty.db'), 'not a database'.repeat(100));
  await expect(Store.open(newer)).rejects.toThrow('a newer nightduty wrote it');
  await expect(Store.open(damaged)).rejects.toThrow(/nightduty\.db cannot be opened: file is not a database/);
});
