// Programs that nightduty has fetched, each beside its digest.
import { mkdir, mkdtemp, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { log } from '../../activities/log';
import { SECOND } from '../../config/duration';
import { messageOf } from '../../config/text';
import { sha256Of } from './digest';

export function cachePath(name: string): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'nightduty', name);
}

/** Whether the program is there, and still as it was when it was verified. */
export async function isCached(path: string): Promise<boolean> {
  const [expected, found] = await Promise.all([readFile(`${path}.sha256`, 'utf8'), sha256Of(path)]).catch(() => []);
  if (found !== expected) log.warn(`${path} has changed since it was fetched, and is not used.`);
  return found !== undefined && found === expected;
}

/** Tries each way in turn. A way downloads and verifies inside a scratch folder, and gives the program's path. */
export async function fetchInto(
  path: string,
  what: string,
  ways: Record<string, (scratch: string) => Promise<string>>,
): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const failures: string[] = [];
  for (const [way, fetch] of Object.entries(ways)) {
    log.info(`Fetching ${what} ${way}. This happens once.`);
    const scratch = await mkdtemp(`${path}.partial-`);
    const progress = setInterval(() => void showProgress(what, scratch), 2 * SECOND);
    try {
      const fetched = await fetch(scratch);
      await writeFile(`${path}.sha256`, await sha256Of(fetched));
      await rename(fetched, path);
      return log.info(`Verified its digest, and saved it as ${path}.`);
    } catch (error) {
      failures.push(`  ${way}: ${messageOf(error)}`);
      log.warn(`That failed: ${messageOf(error)}`);
    } finally {
      clearInterval(progress);
      await rm(scratch, { recursive: true, force: true });
    }
  }
  throw new Error([`${what} could not be fetched.`, ...failures].join('\n'));
}

async function showProgress(what: string, scratch: string): Promise<void> {
  const files = await readdir(scratch, { recursive: true }).catch(() => []);
  const sizes = await Promise.all(
    files.map((file) =>
      stat(join(scratch, file)).then(
        ({ size }) => size,
        () => 0,
      ),
    ),
  );
  log.info(`${what}: ${Math.round(Math.max(0, ...sizes) / 1e6)} MB written…`);
}
