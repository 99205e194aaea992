// Takes a copy of a nightduty that may be running.
import { createWriteStream, existsSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Writable } from 'node:stream';
import type { Whereabouts } from '../../config/config';
import { SQLITE } from '../../config/process-settings';
import type { Environment } from '../../config/variables';
import { version } from '../../package.json';
import { temporalTarget } from '../../worker/connection';
import { isHalfReplaced } from '../../worker/data-dir';
import { PINNED_VERSION } from '../../worker/embedded/binary';
import { pack } from './archive';
import { flush, requireRoom } from './disk';
import { type Manifest, READ_MODEL, TEMPORAL } from './manifest';
import { dumpPostgres } from './postgres';
import { copySqlite } from './sqlite';

/** What of a nightduty's state a backup or a restore deals with. */
export interface Site {
  dataDir: string;
  /** Absent when the read model is in `dataDir`. */
  postgres?: string;
  /** Absent with an outside cluster. */
  embedded?: { namespace: string; task_queue: string };
}

export function siteOf({ data_dir, database, temporal }: Whereabouts, env: Environment): Site {
  const { isEmbedded, namespace } = temporalTarget(temporal, env);
  return {
    dataDir: data_dir,
    postgres: database === SQLITE ? undefined : database,
    embedded: isEmbedded ? { namespace, task_queue: temporal.task_queue } : undefined,
  };
}

/** The file appears whole, or not at all. */
export async function backUpToFile(site: Site, file: string, { force = false } = {}): Promise<Manifest> {
  const requireFree = (): void => {
    if (!force && existsSync(file)) throw new Error(`${file} exists. Name another file, or replace it with --force`);
  };
  requireFree();
  if (!existsSync(dirname(file))) throw new Error(`there is no folder ${dirname(file)}`);
  return withScratch(dirname(file), async (scratch) => {
    const partial = join(scratch, 'archive');
    const about = await snapshot(site, scratch);
    const manifest = await pack(scratch, about, createWriteStream(partial, { mode: 0o600 }));
    flush(partial);
    requireFree();
    renameSync(partial, file);
    flush(dirname(file));
    return manifest;
  });
}

export function backUpToStream(site: Site, output: Writable): Promise<Manifest> {
  return withScratch(tmpdir(), async (scratch) => pack(scratch, await snapshot(site, scratch), output));
}

async function withScratch<T>(parent: string, work: (scratch: string) => Promise<T>): Promise<T> {
  const scratch = mkdtempSync(join(parent, '.nightduty-partial-'));
  const remove = (): void => rmSync(scratch, { recursive: true, force: true });
  process.on('exit', remove);
  try {
    return await work(scratch);
  } finally {
    process.off('exit', remove);
    remove();
  }
}

/**
 * The read model is held first, and Temporal's file a moment later. A source's checkpoint is then never ahead of what
 * its monitor has been told, so after a restore it may read a block twice, but skips none.
 */
async function snapshot(site: Site, scratch: string): Promise<Omit<Manifest, 'format' | 'files'>> {
  const { dataDir, postgres, embedded } = site;
  const inside = (name: string): string => join(dataDir, name);
  const files = [...(postgres ? [] : [READ_MODEL]), ...(embedded ? [TEMPORAL] : [])].map(inside);
  if (isHalfReplaced(dataDir))
    throw new Error(`a restore into ${dataDir} is not finished. Start nightduty to finish it`);
  const missing = files.find((file) => !existsSync(file));
  if (missing !== undefined) throw new Error(`there is no ${missing}. Has nightduty run with this config?`);
  if (embedded && existsSync(inside('temporal.creating'))) throw new Error('the first start is not finished');
  // Once for the copies, and at most once more for the archive.
  requireRoom(scratch, 2 * files.reduce((sum, file) => sum + statSync(file).size, 0));

  const made_at = new Date().toISOString();
  const copyTemporal = embedded && ((): Promise<void> => copySqlite(inside(TEMPORAL), join(scratch, TEMPORAL)));
  if (postgres) await dumpPostgres(postgres, join(scratch, READ_MODEL), copyTemporal);
  else await copySqlite(inside(READ_MODEL), join(scratch, READ_MODEL), copyTemporal);

  const versionFile = inside('temporal.version');
  const madeBy = existsSync(versionFile) ? readFileSync(versionFile, 'utf8').trim() : PINNED_VERSION;
  return { nightduty: version, made_at, temporal: embedded && { version: madeBy, ...embedded } };
}
