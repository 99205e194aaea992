import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { messageOf } from '../config/text';

// The folder of a replacement is renamed as it passes from one stage to the next, so each stage can be repeated.
const [GATHERING, CLEARING, PLACING] = ['restore.gathering', 'restore.clearing', 'restore.placing'];
const PLAN = 'plan.json';

/** Files are named within `data_dir`. */
export interface Replacement {
  /** Moved into the folder `keptIn`. */
  outgoing: string[];
  keptIn: string;
  /** Taken from the folder that `beginReplacement` gave. */
  incoming: string[];
}

/**
 * Creates the folder and holds it for this process, until the returned function is called.
 * Node has no file locks, but SQLite does, and the system lets go of them even after a `kill -9`.
 */
export function claimDataDir(path: string): () => void {
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    const lock = new Sqlite(join(path, 'run.lock'));
    lock.exec('PRAGMA busy_timeout = 1000; PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    settleReplacement(path);
    return () => void lock.close();
  } catch (error) {
    const reason = /locked|busy/i.test(messageOf(error))
      ? 'is in use: another nightduty is already running on it. Stop that one, or give this one a data_dir of its own'
      : `cannot be used: ${messageOf(error)}`;
    throw new Error(`The data_dir ${path} ${reason}.`, { cause: error });
  }
}

/** Gives an empty folder in which to gather new files. `data_dir` may be a mount point, so it cannot be swapped whole. */
export function beginReplacement(dataDir: string): string {
  mkdirSync(join(dataDir, GATHERING), { mode: 0o700 });
  return join(dataDir, GATHERING);
}

/** From here on the replacement takes place, in this process or else in the next that claims the folder. */
export function commitReplacement(dataDir: string, replacement: Replacement): void {
  writeFileSync(join(dataDir, GATHERING, PLAN), JSON.stringify(replacement), { flush: true });
  renameSync(join(dataDir, GATHERING), join(dataDir, CLEARING));
}

export function isHalfReplaced(dataDir: string): boolean {
  return [CLEARING, PLACING].some((stage) => existsSync(join(dataDir, stage)));
}

/** Carries out a replacement that was committed, and drops one that was not. */
export function settleReplacement(dataDir: string): void {
  const inside = (...names: string[]): string => join(dataDir, ...names);
  const planIn = (stage: string): Replacement => JSON.parse(readFileSync(inside(stage, PLAN), 'utf8')) as Replacement;
  if (existsSync(inside(CLEARING))) {
    const { outgoing, keptIn } = planIn(CLEARING);
    move(outgoing, dataDir, inside(keptIn));
    renameSync(inside(CLEARING), inside(PLACING));
  }
  if (existsSync(inside(PLACING, PLAN))) move(planIn(PLACING).incoming, inside(PLACING), dataDir);
  for (const stage of [GATHERING, PLACING]) rmSync(inside(stage), { recursive: true, force: true });
}

function move(names: string[], from: string, to: string): void {
  for (const name of names.filter((one) => existsSync(join(from, one)))) {
    mkdirSync(to, { recursive: true, mode: 0o700 });
    renameSync(join(from, name), join(to, name));
  }
}
