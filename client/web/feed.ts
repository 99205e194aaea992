// Pushes what changes to one open page, as server-sent events.
import type { Writable } from 'node:stream';
import { logSince } from '../../activities/log';
import { pause } from '../../activities/waiting';
import { SECOND } from '../../config/duration';
import type { Board, Update } from './schemas';

/** A client that has not taken what it was sent for this many turns is dropped. It is sent nothing more meanwhile. */
const PATIENCE = 10;

/** Ends when the client goes away or is dropped, or the board cannot be read: the page then shows itself as stale. */
export async function feed(
  stream: Writable,
  read: () => Promise<Board | undefined>,
  withLog: boolean,
  every = SECOND,
): Promise<void> {
  let sent = new Map<string, string>();
  let [serial, stuck] = [0, 0];
  stream.write(`retry: ${2 * SECOND}\n\n`);
  for (; !stream.destroyed && stuck < PATIENCE; await pause(every)) {
    stuck = stream.writableNeedDrain ? stuck + 1 : 0;
    if (stuck > 0) continue;
    const board = await read().catch(() => undefined);
    if (board === undefined) break;

    const { chains, ...others } = board;
    const [before, rest] = [sent, { ...others, names: chains.map(({ name }) => name) }];
    sent = new Map([
      ['', JSON.stringify(rest)],
      ...chains.map((chain) => [chain.name, JSON.stringify(chain)] as const),
    ]);
    const isNew = (key: string): boolean => sent.get(key) !== before.get(key);
    const log = withLog ? logSince(serial) : undefined;
    serial = log?.at(-1)?.serial ?? serial;
    const update: Update = {
      now: Date.now(),
      rest: isNew('') ? rest : undefined,
      chains: chains.filter(({ name }) => isNew(name)),
      log,
    };
    stream.write(`data: ${JSON.stringify(update)}\n\n`);
  }
  stream.destroy();
}
