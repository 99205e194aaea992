import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tryPort } from '../../worker/ports';

export { sleep };

export const ROOT = join(__dirname, '../..');

const cleanups: (() => unknown)[] = [];

export function onCleanup(cleanup: () => unknown) {
  cleanups.push(cleanup);
}

/** Stops everything that was started, newest first. */
export async function cleanUp() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

export function tempDir() {
  const path = mkdtempSync(join(tmpdir(), 'nightduty-test-'));
  onCleanup(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

// Below 32768, where the system does not also lend ports to outgoing connections. Each Jest worker has its own range.
const FIRST_PORT = 20_000 + 3000 * (Number(process.env.JEST_WORKER_ID ?? 0) % 4);
let offset = process.pid % 3000;

export async function freePort() {
  for (;;) {
    const port = await tryPort(FIRST_PORT + (offset++ % 3000));
    if (port !== undefined) return port;
  }
}

/** Tests ask less often the longer they wait, or the asking would slow what they wait for. A benchmark needs the exact moment. */
const pauseAfter = (waitedMs: number) => (process.env.JEST_WORKER_ID ? Math.min(20 + waitedMs / 5, 250) : 20);

/** Repeats `check` until it neither throws nor gives false or nothing. */
export async function eventually<T>(check: () => T | Promise<T>, timeoutMs = 45_000): Promise<NonNullable<T>> {
  for (const from = Date.now(); ; await sleep(pauseAfter(Date.now() - from))) {
    try {
      const result = await check();
      if (result !== false && result !== undefined && result !== null) return result;
      throw new Error(`This never came true: ${check}`);
    } catch (error) {
      if (Date.now() > from + timeoutMs) throw error;
    }
  }
}

/** Repeats `assertions` until they pass. */
export const soon = (assertions: () => unknown, timeoutMs?: number) =>
  eventually(async () => (await assertions(), true), timeoutMs);
