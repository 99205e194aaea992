// Brings a backup back. Nothing is touched until all of it has been checked, and what it replaces is kept.
import { createReadStream, existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { Store } from '../../activities/store/store';
import { messageOf } from '../../config/text';
import { beginReplacement, claimDataDir, commitReplacement, settleReplacement } from '../../worker/data-dir';
import { unpack } from './archive';
import { backUpToFile, type Site } from './backup';
import { flush, handToOwnerOf, timestamp } from './disk';
import { madeByNewer, type Manifest, READ_MODEL, TEMPORAL, Unusable } from './manifest';
import { inspectPostgres, loadPostgres } from './postgres';
import { withReadModel } from './sqlite';

export interface Restored {
  manifest: Manifest;
  /** Whether incidents, mutes and undelivered messages came back too. */
  hasWorkflows: boolean;
  /** Where that which was replaced now is. */
  kept: string[];
}

const VERSION_FILE = 'temporal.version';

/** A log that stayed behind would be played into the restored file. */
const withLogs = (file: string): string[] => ['', '-wal', '-shm', '-journal'].map((suffix) => file + suffix);

export async function restoreInto(site: Site, archive: string | Readable, { force = false } = {}): Promise<Restored> {
  if (typeof archive === 'string' && !statSync(archive, { throwIfNoEntry: false })?.isFile())
    throw new Unusable('is not a file');
  const release = claimDataDir(site.dataDir);
  try {
    handToOwnerOf(site.dataDir, join(site.dataDir, 'run.lock'));
    return await replace(site, archive, force).finally(() => settleReplacement(site.dataDir));
  } finally {
    release();
  }
}

async function replace(site: Site, archive: string | Readable, force: boolean): Promise<Restored> {
  const { dataDir, postgres, embedded } = site;
  const isOccupied = postgres !== undefined && (await inspectPostgres(postgres)).isOccupied;
  // The workflows here go even if the backup has none: they may know less than its checkpoints take for told.
  const outgoing = [
    ...(postgres ? [] : withLogs(READ_MODEL)),
    ...(embedded ? [...withLogs(TEMPORAL), VERSION_FILE, 'temporal.creating'] : []),
  ].filter((name) => existsSync(join(dataDir, name)));

  const folder = beginReplacement(dataDir);
  const manifest = await unpack(typeof archive === 'string' ? createReadStream(archive) : archive, folder);
  await withReadModel(join(folder, READ_MODEL)).catch((error) => {
    throw messageOf(error).includes('newer nightduty') ? new Unusable(madeByNewer(manifest)) : error;
  });
  const workflows = embedded && manifest.temporal;
  for (const key of ['namespace', 'task_queue'] as const) {
    if (workflows && workflows[key] !== embedded[key])
      throw new Error(`its workflows would not be found. Set temporal.${key} to ${workflows[key]}, as it was then`);
  }
  if ((isOccupied || outgoing.length > 0) && !force) {
    const place = isOccupied ? 'the database' : dataDir;
    throw new Error(`${place} already holds a nightduty's state. With --force it is set aside, and replaced`);
  }

  const keptIn = `before-restore-${timestamp()}`;
  const kept = outgoing.length > 0 ? [join(dataDir, keptIn)] : [];
  const incoming = [...(postgres ? [] : [READ_MODEL]), ...(workflows ? [TEMPORAL, VERSION_FILE] : [])];
  if (workflows) writeFileSync(join(folder, VERSION_FILE), `${workflows.version}\n`);
  for (const name of incoming) {
    handToOwnerOf(dataDir, join(folder, name));
    flush(join(folder, name));
  }
  // PostgreSQL goes first. Should the rest never follow, an older read model beside newer workflows loses nothing.
  if (postgres) {
    await (await Store.open(dataDir, postgres)).close();
    if (isOccupied) {
      const copy = join(dataDir, `${keptIn}.tar.gz`);
      await backUpToFile({ dataDir, postgres }, copy);
      kept.push(copy);
    }
    await loadPostgres(join(folder, READ_MODEL), postgres);
  }
  commitReplacement(dataDir, { outgoing, keptIn, incoming });
  return { manifest, hasWorkflows: workflows !== undefined, kept };
}
