// Reads a Loki query forward in time.
// Limits and paging: https://grafana.com/docs/loki/latest/reference/loki-http-api/#query-logs-within-a-range-of-time
import { z } from 'zod';
import { HOUR, SECOND } from '../../../../config/duration';
import { MEGABYTE } from '../../../http';
import { fingerprintOf } from '../../../live-config';
import { log } from '../../../log';
import type { LokiLog } from '../config/logs';
import { JsonPort } from '../ports';
import { type Batch, cut, LogError, type LogLine, type LogSource, MOST_SEEN, type Seen } from './source';

const PAGE = 1000;
/** The most that a server gives by default. */
const LARGEST_PAGE = 5000;

const streams = z.object({
  data: z.object({
    resultType: z.literal('streams'),
    result: z.array(
      z.object({
        stream: z.record(z.string(), z.string()),
        values: z.array(z.tuple([z.string().regex(/^\d{1,20}$/), z.string()], z.unknown())),
      }),
    ),
  }),
});

/** It is stored as JSON, so a released field keeps its meaning. */
export interface LokiPosition {
  /** Every line before this time has been read, and none is expected any more. */
  settled?: number;
  /** In nanoseconds: how far the present pass has got. */
  cursor?: string;
  seen?: Seen;
}

const nanos = (time: number): bigint => BigInt(Math.floor(time)) * 1_000_000n;
const millis = (time: bigint): number => Number(time / 1_000_000n);

/**
 * Lines arrive late, so a pass begins at the settled time, and passes over what it has counted. On a busy stream only one
 * pass in a while does, and the others go on from the last.
 */
export class LokiSource implements LogSource {
  private readonly port: JsonPort;
  /** The pass that is under way, if it began at the settled time. */
  private sweep: { startedAt: number; pages: number } | undefined;
  private nextSweepAt = 0;
  private isInPass = false;
  private limit = PAGE;

  constructor(
    private readonly options: LokiLog,
    private readonly position: LokiPosition,
  ) {
    this.port = new JsonPort(options.loki, options, {
      ...(options.tenant && { 'x-scope-orgid': options.tenant }),
      ...options.headers,
    });
  }

  async read(signal?: AbortSignal): Promise<Batch> {
    const { position, options } = this;
    const now = Date.now();
    const settled = (position.settled ??= now);
    if (!this.isInPass && now >= this.nextSweepAt)
      [position.cursor, this.sweep] = [String(nanos(settled)), { startedAt: now, pages: 0 }];
    this.isInPass = true;
    const start = BigInt(position.cursor ?? nanos(settled));
    const endsAt = Math.max(millis(start) + 1, Math.min(now + 1, millis(start) + HOUR));
    const entries = await this.fetch(start, nanos(endsAt), signal);

    const isFull = entries.length >= this.limit;
    const last = entries.at(-1)?.time ?? start;
    // A full page may end among the lines of one instant, so the next begins with that instant again.
    const isStuck = isFull && last === start;
    const mustSkip = isStuck && this.limit === LARGEST_PAGE;
    if (mustSkip) log.warn(`Loki has over ${LARGEST_PAGE} lines with one timestamp. The rest of them are not counted.`);
    const isBehind = isFull || endsAt <= now;
    const commit = (matter: LogLine[]): void => {
      const seen = (position.seen ??= {});
      for (const { id = '', at = now } of matter) seen[id] = at;
      position.cursor = String(isFull ? last + BigInt(mustSkip) : nanos(Math.min(endsAt, now)));
      [this.limit, this.isInPass] = [isStuck && !mustSkip ? LARGEST_PAGE : PAGE, isBehind];
      if (this.sweep === undefined) return this.settle(settled);
      this.sweep.pages += 1;
      this.settle(Math.min(millis(BigInt(position.cursor)), this.sweep.startedAt - options.lateness));
      if (!isBehind)
        [this.nextSweepAt, this.sweep] = [this.sweep.pages > 1 ? now + options.lateness / 2 : 0, undefined];
    };
    return {
      lines: entries.map(({ line }) => line).filter(({ id = '' }) => position.seen?.[id] === undefined),
      isBehind,
      commit,
    };
  }

  close(): Promise<void> {
    return this.port.close();
  }

  /** With too many lines to remember, less lateness is allowed for. */
  private settle(time: number): void {
    const { position } = this;
    const entries = Object.entries(position.seen ?? {});
    const crowded =
      entries.length > MOST_SEEN
        ? entries
            .map(([, at]) => at)
            .sort((a, b) => a - b)
            .at(-MOST_SEEN / 2)
        : undefined;
    const reached = millis(BigInt(position.cursor ?? 0));
    const settled = (position.settled = Math.max(position.settled ?? 0, time, Math.min(crowded ?? 0, reached)));
    if (entries.some(([, at]) => at < settled))
      position.seen = Object.fromEntries(entries.filter(([, at]) => at >= settled));
  }

  private async fetch(start: bigint, end: bigint, signal?: AbortSignal): Promise<{ time: bigint; line: LogLine }[]> {
    const query = {
      query: this.options.query,
      start: String(start),
      end: String(end),
      limit: String(this.limit),
      direction: 'forward',
    };
    const limits = { timeoutMs: 20 * SECOND, mostBytes: 64 * MEGABYTE };
    const { reply, problem } = await this.port.get({ path: '/loki/api/v1/query_range', query, ...limits, signal });
    if (problem !== undefined) throw new LogError(`Loki: ${problem}`);
    const { data } = streams.safeParse(reply);
    if (data === undefined)
      throw new LogError("Loki's reply holds no streams. The query must give lines, and no metric");
    const entries = data.data.result.flatMap(({ stream: labels, values }) => {
      const stream = fingerprintOf(Object.entries(labels).sort());
      return values.map(([time, text]) => {
        const line = {
          text: cut(text),
          at: millis(BigInt(time)),
          labels,
          id: `${time.slice(-6)}${fingerprintOf([stream, time, text])}`,
        };
        return { time: BigInt(time), line };
      });
    });
    return entries.sort((a, b) => Number(a.time - b.time));
  }
}
