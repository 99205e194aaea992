// Backup and restore on real files and a real PostgreSQL. A small database stands where Temporal's would be.
import { execFileSync } from 'node:child_process';
import {
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import Sqlite from 'libsql';
import { create, extract } from 'tar';
import { Store } from '../../activities/store/store';
import { Track } from '../../activities/store/track';
import { backUpToFile, backUpToStream, type Site } from '../../client/backup/backup';
import { requireRoom } from '../../client/backup/disk';
import { dumpPostgres } from '../../client/backup/postgres';
import { restoreInto } from '../../client/backup/restore';
import { copySqlite } from '../../client/backup/sqlite';
import { beginReplacement, claimDataDir, commitReplacement } from '../../worker/data-dir';
import { cleanUp, eventually, onCleanup, tempDir } from '../support/basics';
import { describePostgres, PASSWORD, Postgres } from '../support/postgres';

jest.setTimeout(120_000);
afterEach(cleanUp);

const embedded = { namespace: 'default', task_queue: 'nightduty' };
const emptySite = (rest: Partial<Site> = {}): Site => ({ dataDir: tempDir(), embedded, ...rest });
const message = (id) => ({ notification: { id, at: new Date(1e12).toISOString(), chain: 'hub', subject: 'a' } });

function exec(file: string, sql: string) {
  const sqlite = new Sqlite(file);
  sqlite.exec(sql);
  sqlite.close();
}

async function withStore<T>({ dataDir, postgres }: Site, work: (store: Store) => Promise<T>) {
  const store = await Store.open(dataDir, postgres);
  return work(store).finally(() => store.close());
}

/** Has more pages than go in one statement. */
async function usedSite(name: string, rest: Partial<Site> = {}) {
  const site = emptySite(rest);
  exec(join(site.dataDir, 'temporal.db'), `PRAGMA journal_mode = WAL; CREATE TABLE "workflows of ${name}" (id)`);
  writeFileSync(join(site.dataDir, 'temporal.version'), '1.8.0\n');
  await withStore(site, async ({ progress, history, community }) => {
    const track = new Track('times', Float64Array);
    for (let page = 0; page < 520; page += 1) track.set(page * 256, 1.7e12 + page);
    const pages = track.takeChanges().map((page) => ({ ...page, isWhole: true }));
    await progress.save('hub', (await progress.claim('hub')).lease, { checkpoint: { name }, pages, readings: [] });
    await history.noteAttempt([message(name).notification], 'ops', { result: 'retry', detail: "it's 🔥" });
    await community.subscribe({ channel: 'chat', chain: 'hub', validator: 'a', user_id: '1', user_name: name });
  });
  // The driver closes a file only once its statements are collected, and would empty the log in mid-test.
  if (!site.postgres) exec(join(site.dataDir, 'nightduty.db'), 'PRAGMA wal_checkpoint(TRUNCATE)');
  return site;
}

const contentOf = (site: Site) =>
  withStore(site, async ({ progress, history, community }) => {
    const notifications = await history.list({ limit: 9 });
    const pages = await progress.pages('hub', 'times', 0, 1e6);
    return {
      checkpoint: (await progress.claim('hub')).checkpoint,
      pages: pages.map(({ page, data }) => `${page} ${Buffer.from(data).toString('base64')}`).sort(),
      notifications,
      failures: await history.failuresOf(notifications.map(({ id }) => id)),
      subscriptions: await community.subscriptions('chat'),
    };
  });

async function backUp(site: Site) {
  const file = join(tempDir(), 'backup.tar.gz');
  await backUpToFile(site, file);
  return file;
}

const workflowsIn = (folder: string) =>
  /"workflows of (\w+)"/.exec(readFileSync(join(folder, 'temporal.db'), 'latin1'))[1];

const filesOf = ({ dataDir }: Site) =>
  readdirSync(dataDir)
    .filter((name) => !/^run\.lock|^nightduty\.db-/.test(name))
    .map((name) => [name, readFileSync(join(dataDir, name), 'latin1')]);

function saved(content: Buffer | string) {
  const file = join(tempDir(), 'other.tar.gz');
  writeFileSync(file, content);
  return file;
}

function repacked(archive: string, change: (folder: string) => void) {
  const [cwd, file] = [tempDir(), saved('')];
  extract({ file: archive, cwd, sync: true });
  change(cwd);
  create({ file, cwd, gzip: true, sync: true }, readdirSync(cwd));
  return file;
}

const withManifest = (archive: string, changes: object) =>
  repacked(archive, (folder) => {
    const path = join(folder, 'manifest.json');
    writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), ...changes }));
  });

test('all comes back, also through a pipe', async () => {
  const [from, to, pipe] = [await usedSite('old'), emptySite(), new PassThrough()];
  const [manifest, restored] = await Promise.all([backUpToStream(from, pipe), restoreInto(to, pipe)]);
  expect(restored).toEqual({ manifest, hasWorkflows: true, kept: [] });
  expect(readdirSync(to.dataDir).sort()).toEqual(['nightduty.db', 'run.lock', 'temporal.db', 'temporal.version']);
  expect(readFileSync(join(to.dataDir, 'temporal.version'), 'utf8')).toBe('1.8.0\n');
  expect([workflowsIn(to.dataDir), await contentOf(to)]).toEqual(['old', await contentOf(from)]);
});

test('the read model is taken as it was before Temporal is copied, and its writer does not wait', async () => {
  const [{ dataDir }, copy] = [await usedSite('old'), emptySite()];
  const live = join(dataDir, 'nightduty.db');
  await copySqlite(live, join(copy.dataDir, 'nightduty.db'), async () =>
    exec(live, `PRAGMA busy_timeout = 0; UPDATE checkpoints SET json = '{"name":"later"}'`),
  );
  expect((await contentOf(copy)).checkpoint).toEqual({ name: 'old' });
  expect((await contentOf({ dataDir })).checkpoint).toEqual({ name: 'later' });
});

test('a backup replaces a file only when told to, and one that fails leaves nothing', async () => {
  const [site, file] = [await usedSite('old'), saved('precious')];
  await expect(backUpToFile(site, file)).rejects.toThrow('exists. Name another file, or replace it with --force');
  await expect(backUpToFile(emptySite(), file, { force: true })).rejects.toThrow('Has nightduty run with this config?');
  const damaged = await usedSite('damaged');
  renameSync(saved('x'.repeat(5000)), join(damaged.dataDir, 'nightduty.db'));
  for (const log of ['-wal', '-shm']) renameSync(saved(''), join(damaged.dataDir, `nightduty.db${log}`));
  await expect(backUpToFile(damaged, file, { force: true })).rejects.toThrow('not a database');
  expect([readdirSync(join(file, '..')), readFileSync(file, 'utf8')]).toEqual([['other.tar.gz'], 'precious']);
  await backUpToFile(site, file, { force: true });
  expect((await restoreInto(emptySite(), file)).hasWorkflows).toBe(true);
});

test('a disk without room is refused', () => {
  expect(() => requireRoom(tempDir(), 2 ** 50)).toThrow(/ has .* free, and 1 PiB are needed$/);
});

test('a restore replaces state only when told to, and keeps it', async () => {
  const [file, site] = [await backUp(await usedSite('old')), await usedSite('new')];
  // Were this left, the server would take the restored file for half made, and delete it.
  writeFileSync(join(site.dataDir, 'temporal.creating'), '');
  const before = filesOf(site);
  await expect(restoreInto(site, file)).rejects.toThrow('With --force it is set aside');
  const { kept } = await restoreInto(site, file, { force: true });
  expect(filesOf({ dataDir: kept[0] })).toEqual(before);
  expect([workflowsIn(site.dataDir), existsSync(join(site.dataDir, 'temporal.creating'))]).toEqual(['old', false]);
  expect((await contentOf(site)).checkpoint).toEqual({ name: 'old' });
});

test('what is damaged, foreign or too new is refused, and nothing changes', async () => {
  const [file, site] = [await backUp(await usedSite('old')), await usedSite('new')];
  const [bytes, before] = [readFileSync(file), filesOf(site)];
  const newer = await usedSite('newer');
  exec(join(newer.dataDir, 'nightduty.db'), `INSERT INTO kysely_migration VALUES ('999-later', '2099-01-01')`);
  const changed = (name, change) => repacked(file, (folder) => change(join(folder, name)));
  const moved = (path) => renameSync(path, saved(''));
  const cases = [
    [join(site.dataDir, 'absent'), 'is not a file'],
    [saved(''), 'is not a backup'],
    [saved('chains: {}\n'.repeat(200)), 'is not a backup'],
    [saved(gzipSync('chains: {}\n'.repeat(200))), 'is not a backup'],
    [saved(bytes.subarray(0, bytes.length / 2)), 'is damaged'],
    [changed('notes.txt', (path) => writeFileSync(path, 'hello')), 'is not a backup'],
    [changed('temporal.db', (path) => (moved(path), symlinkSync('nightduty.db', path))), 'is not a backup'],
    [changed('manifest.json', moved), 'is not a backup'],
    [changed('temporal.db', moved), 'is damaged: it lacks temporal.db'],
    [changed('temporal.db', (path) => exec(path, 'CREATE TABLE more (id)')), 'temporal.db does not match its digest'],
    [withManifest(file, { temporal: { ...embedded, version: '../x' } }), 'manifest.json is not complete'],
    [withManifest(file, { format: 2, nightduty: '9.0.0' }), 'Restore it with version 9.0.0 or later'],
    [await backUp(newer), 'was made by a newer nightduty'],
    [withManifest(file, { temporal: { ...embedded, version: '1', namespace: 'ops' } }), 'temporal.namespace to ops'],
  ];
  for (const [archive, reason] of cases)
    await expect(restoreInto(site, archive, { force: true })).rejects.toThrow(reason);
  expect(filesOf(site)).toEqual(before);
});

test('an archive with any byte changed is refused, or restores the same', async () => {
  const from = await usedSite('old');
  const [zipped, content] = [readFileSync(await backUp(from)), await contentOf(from)];
  const change = fc.asyncProperty(fc.constantFrom(zipped, gunzipSync(zipped)), fc.nat(), async (bytes, at) => {
    const [site, changed] = [emptySite(), Buffer.from(bytes)];
    changed[at % changed.length] ^= 0x55;
    const error = await restoreInto(site, saved(changed)).then(() => undefined, String);
    if (error === undefined) expect(await contentOf(site)).toEqual(content);
    else expect([error, filesOf(site)]).toEqual([expect.stringMatching(/is damaged|is not a backup/), []]);
  });
  await fc.assert(change, { seed: 1, numRuns: 30 });
});

describe('a restore that is killed', () => {
  const names = ['nightduty.db', 'temporal.db'];
  function begun() {
    const dataDir = tempDir();
    const folder = beginReplacement(dataDir);
    for (const name of [...names, 'temporal.db-wal']) writeFileSync(join(dataDir, name), 'old');
    for (const name of names) writeFileSync(join(folder, name), 'new');
    return dataDir;
  }

  test('before it is decided has changed nothing at the next start', () => {
    const dataDir = begun();
    claimDataDir(dataDir)();
    expect(filesOf({ dataDir })).toEqual([...names, 'temporal.db-wal'].map((name) => [name, 'old']));
  });

  const outgoing = [...names, 'temporal.db-wal'];
  const steps = [
    ...outgoing.map((name) => [name, `kept/${name}`]),
    ['restore.clearing', 'restore.placing'],
    ...names.map((name) => [`restore.placing/${name}`, name]),
  ];
  test.each([0, 1, 2, 3, 4, 5, 6])('after step %i is finished at the next start', async (done) => {
    const dataDir = begun();
    commitReplacement(dataDir, { outgoing, keptIn: 'kept', incoming: names });
    mkdirSync(join(dataDir, 'kept'));
    for (const [from, to] of steps.slice(0, done)) renameSync(join(dataDir, from), join(dataDir, to));
    await expect(backUp({ dataDir })).rejects.toThrow('is not finished');
    claimDataDir(dataDir)();
    const kept = join(tempDir(), 'kept');
    renameSync(join(dataDir, 'kept'), kept);
    expect(filesOf({ dataDir })).toEqual(names.map((name) => [name, 'new']));
    expect(filesOf({ dataDir: kept })).toEqual(outgoing.map((name) => [name, 'old']));
  });
});

test("what is restored belongs to the folder's owner, also when root restores it", async () => {
  const site = emptySite();
  const owner = process.getuid() || 4242;
  chownSync(site.dataDir, owner, process.getgid());
  await restoreInto(site, await backUp(await usedSite('old')));
  expect(readdirSync(site.dataDir).map((name) => statSync(join(site.dataDir, name)).uid)).toEqual(Array(4).fill(owner));
});

describePostgres('with PostgreSQL', () => {
  let server: Postgres;
  beforeAll(async () => void (server = await Postgres.create()));
  afterAll(() => server?.remove());
  const shared = async () => ({ embedded: undefined, postgres: await server.database() });

  test('the read model moves in from SQLite, goes on there, and moves back', async () => {
    const [from, cluster, back] = [await usedSite('old'), emptySite(await shared()), emptySite()];
    expect(await restoreInto(cluster, await backUp(from))).toMatchObject({ hasWorkflows: false, kept: [] });
    expect([filesOf(cluster), await contentOf(cluster)]).toEqual([[], await contentOf(from)]);

    await withStore(cluster, ({ history }) => history.add({ ...message('next'), channels: ['ops'] }));
    const { manifest } = await restoreInto(back, await backUp(cluster));
    const content = await contentOf(back);
    expect([manifest.temporal, content.notifications.map(({ id }) => id)]).toEqual([undefined, ['old', 'next']]);
    expect(content).toEqual(await contentOf(cluster));
  });

  test('the embedded server keeps its workflows when only the database changes', async () => {
    const from = await usedSite('old');
    const to = { ...from, postgres: await server.database() };
    expect(await restoreInto(to, await backUp(from), { force: true })).toMatchObject({ hasWorkflows: true });
    expect([workflowsIn(to.dataDir), await contentOf(to)]).toEqual(['old', await contentOf(from)]);
  });

  test('a write during the backup is not in it', async () => {
    const [{ postgres }, copy] = [await usedSite('old', await shared()), emptySite()];
    const update = `UPDATE checkpoints SET json = '{}'`;
    await dumpPostgres(
      postgres,
      join(copy.dataDir, 'nightduty.db'),
      async () => void execFileSync('psql', [postgres, '--command', update], { timeout: 30_000 }),
    );
    expect((await contentOf(copy)).checkpoint).toEqual({ name: 'old' });
  });

  test('a database in use is refused, a failure changes nothing, and what is replaced is kept', async () => {
    const [file, site] = [await backUp(await usedSite('old')), await usedSite('new', await shared())];
    const before = await contentOf(site);
    const worker = await Store.open(tempDir(), site.postgres);
    onCleanup(() => worker.close());
    const refusal = await restoreInto(site, file, { force: true }).catch(String);
    expect(refusal).toMatch(/is in use: nightduty has \d connections? to it/);
    expect(refusal).not.toContain(PASSWORD);
    await worker.close();
    await eventually(async () => /With --force/.test(await restoreInto(site, file).catch(String)));

    const rule = `ALTER TABLE subscriptions ADD CONSTRAINT picky CHECK (user_name <> 'old')`;
    await server.query(rule, site.postgres);
    await expect(restoreInto(site, file, { force: true })).rejects.toThrow('picky');
    expect(await contentOf(site)).toEqual(before);

    await server.query('ALTER TABLE subscriptions DROP CONSTRAINT picky', site.postgres);
    const { kept } = await restoreInto(site, file, { force: true });
    expect((await contentOf(site)).checkpoint).toEqual({ name: 'old' });
    await restoreInto(site, kept[0], { force: true });
    expect(await contentOf(site)).toEqual(before);
  });

  test('a database that nightduty has not used, or another version has, is not backed up', async () => {
    await expect(backUp(emptySite(await shared()))).rejects.toThrow('nightduty has not run with the database');
    const site = await usedSite('old', await shared());
    await server.query(`INSERT INTO kysely_migration VALUES ('999-later', '2099-01-01')`, site.postgres);
    await expect(backUp(site)).rejects.toThrow('another version of nightduty wrote');
  });
});
