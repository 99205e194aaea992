import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { messageOf } from '../config/text';

/**
 * Creates the folder and holds it for this process, until the returned function is called.
 * Node has no file locks, but SQLite does, and the system lets go of them even after a `kill -9`.
 */
export function claimDataDir(path: string): () => void {
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    const lock = new Sqlite(join(path, 'run.lock'));
    lock.exec('PRAGMA busy_timeout = 1000; PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    return () => void lock.close();
  } catch (error) {
    const reason = /locked|busy/i.test(messageOf(error))
      ? 'is in use: another nightduty is already running on it. Stop that one, or give this one a data_dir of its own'
      : `cannot be used: ${messageOf(error)}`;
    throw new Error(`The data_dir ${path} ${reason}.`, { cause: error });
  }
}
