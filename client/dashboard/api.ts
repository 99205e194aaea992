// Every address is relative, so that the page works under any path prefix.
import { useEffect, useState } from 'preact/hooks';
import { SECOND } from '../../config/duration';
import { messageOf } from '../../config/text';

export class Refused extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** With a body, it is a POST. */
export async function call<Reply = { message: string }>(path: string, body?: object): Promise<Reply> {
  const post = body && { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const reply = await fetch(path, { ...post, signal: AbortSignal.timeout((body ? 60 : 10) * SECOND) }).catch(() => {
    throw new Error('nightduty does not answer.');
  });
  const json = (await reply.json().catch(() => undefined)) as (Reply & { error?: string }) | undefined;
  if (reply.ok && json) return json;
  throw new Refused(reply.status, json?.error ?? `The server answered ${reply.status}.`);
}

export const api = (...parts: string[]): string => `api/v1/${parts.map(encodeURIComponent).join('/')}`;

export interface Fetched<T> {
  data?: T;
  problem?: string;
}

/** For the details that are not pushed. What was fetched is dropped as soon as it cannot be fetched again. */
export function useFetched<T>(path: string, everyMs = 3 * SECOND): Fetched<T> {
  const [latest, setLatest] = useState<Fetched<T> & { path: string }>();
  useEffect(() => {
    let [timer, isOver] = [0, false];
    async function load(): Promise<void> {
      const result = await call<T>(path).then(
        (data) => ({ data }),
        (error: unknown) => ({ problem: messageOf(error) }),
      );
      if (isOver) return;
      setLatest({ ...result, path });
      timer = setTimeout(() => void load(), everyMs);
    }
    void load();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [path, everyMs]);
  return latest?.path === path ? latest : {};
}
