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

/** Repeats `check` until it neither throws nor gives false or nothing. */
export async function eventually<T>(check: () => T | Promise<T>, timeoutMs = 45_000): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + timeoutMs; ; await sleep(20)) {
    try {
      const result = await check();
      if (result !== false && result !== undefined && result !== null) return result;
      throw new Error(`This never came true: ${check}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Repeats `assertions` until they pass. */
export const soon = (assertions: () => unknown, timeoutMs?: number) =>
  eventually(async () => (await assertions(), true), timeoutMs);
