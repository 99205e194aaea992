// Keeps the board up to date, and knows when it is not.
import { useEffect, useState } from 'preact/hooks';
import { SECOND } from '../../config/duration';
import type { Board, Log, Update } from '../web/schemas';
import { api, call, Refused } from './api';

/** The server speaks every second. */
const SILENCE = 4 * SECOND;
const LINES_KEPT = 300;

export interface Live {
  board?: Board;
  log: Log['lines'];
  /** By the server's clock, as of the last update. */
  now: number;
  /** For how long nothing has been heard, once that is too long or the connection has broken. */
  silentFor?: number;
  needsLogin?: boolean;
}

function updated({ board, log }: Live, { now, rest, chains, log: lines = [] }: Update, isFirst: boolean): Live {
  const known = new Map([...(board?.chains ?? []), ...chains].map((chain) => [chain.name, chain]));
  const names = rest?.names ?? board?.chains.map(({ name }) => name) ?? [];
  const others = rest ?? board;
  return {
    board: others && { ...others, chains: names.flatMap((name) => known.get(name) ?? []) },
    log: [...(isFirst ? [] : log), ...lines].slice(-LINES_KEPT),
    now,
  };
}

/** A change of `session` connects afresh. */
export function useLive(withLog: boolean, session: number): Live {
  const [live, setLive] = useState<Live>({ log: [], now: 0 });
  useEffect(() => {
    let source: EventSource | undefined;
    let [heardAt, triedAt, asksForLog] = [Date.now(), 0, withLog];
    const fallSilent = (): void => setLive((before) => ({ ...before, silentFor: Date.now() - heardAt }));

    function connect(): void {
      source?.close();
      [source, triedAt] = [new EventSource(`${api('events')}${asksForLog ? '?log=true' : ''}`), Date.now()];
      let count = 0;
      source.onmessage = ({ data }: MessageEvent<string>) => {
        const isFirst = (count += 1) === 1;
        heardAt = Date.now();
        setLive((before) => updated(before, JSON.parse(data) as Update, isFirst));
      };
      source.onerror = () => {
        source?.close();
        // An event source does not say why it failed.
        void call(api(asksForLog ? 'log' : 'board')).then(fallSilent, (error: unknown) => {
          if (error instanceof Refused && error.status === 401) setLive({ log: [], now: 0, needsLogin: true });
          else if (error instanceof Refused && error.status === 403 && asksForLog) asksForLog = false;
          else fallSilent();
        });
      };
    }

    function watch(): void {
      const isBroken = source?.readyState === EventSource.CLOSED;
      if (Date.now() - heardAt > SILENCE) fallSilent();
      if (Date.now() - Math.max(heardAt, triedAt) > (isBroken ? 2 * SECOND : 3 * SILENCE)) connect();
    }

    connect();
    const timer = setInterval(watch, SECOND);
    // A tab in the background has its timers slowed, and must not come back green.
    document.addEventListener('visibilitychange', watch);
    return () => {
      source?.close();
      clearInterval(timer);
      document.removeEventListener('visibilitychange', watch);
    };
  }, [withLog, session]);
  return live;
}
