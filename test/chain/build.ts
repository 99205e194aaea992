import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cachePath } from '../../worker/embedded/cache';

const SOURCE = join(__dirname, 'app');

/** The path of the test chain's node, built once for each version of its source. "!" and the reason without Go. */
export function buildTestChain() {
  const hash = createHash('sha256');
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((name) => name.includes('.'));
  for (const file of files.sort()) hash.update(readFileSync(join(SOURCE, file)));
  const path = cachePath(`testchain-${hash.digest('hex').slice(0, 12)}`);
  if (existsSync(path)) return path;
  if (spawnSync('go', ['version']).status !== 0) return '!Go is not installed';

  process.stderr.write('\nBuilding the Cosmos SDK test chain. This happens once, and takes about five minutes.\n');
  mkdirSync(dirname(path), { recursive: true });
  const partial = `${path}.${process.pid}`;
  // Without inlining, and with fewer collections, the compiler is done sooner.
  const { status } = spawnSync(
    'go',
    ['build', '-buildvcs=false', '-gcflags=all=-dwarf=false -l', '-ldflags=-s -w', '-o', partial, '.'],
    {
      cwd: SOURCE,
      env: { ...process.env, CGO_ENABLED: '0', GOGC: '300' },
      stdio: ['ignore', 2, 2],
      timeout: 30 * 60_000,
    },
  );
  if (status !== 0) return '!the test chain could not be built with this Go';
  renameSync(partial, path);
  return path;
}
