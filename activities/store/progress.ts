// What sources write: their checkpoints, their per-height records and their latest readings.
import type { SetEvent } from './community';
import type { Database } from './tables';
import { merged, type Page, pageOf } from './track';

export interface Reading {
  monitor: string;
  checkedAt: number;
  freshUntil: number;
  data: object;
}

export interface Progress {
  checkpoint: object;
  pages: Page[];
  readings: Reading[];
  setEvents?: SetEvent[];
  /** The chain has started again, so what is stored by height belongs to another one. */
  dropPages?: boolean;
}

export class ProgressStore {
  constructor(private readonly db: Database) {}

  /** Takes over the checkpoint of a chain, or that of a probe by its monitor's id. From here on, whoever held an earlier lease can write nothing. */
  async claim(chain: string): Promise<{ lease: number; checkpoint: unknown }> {
    const { lease, json } = await this.db
      .insertInto('checkpoints')
      .values({ chain, lease: 1, written_at: Date.now() })
      .onConflict((on) => on.column('chain').doUpdateSet((row) => ({ lease: row('checkpoints.lease', '+', 1) })))
      .returning(['lease', 'json'])
      .executeTakeFirstOrThrow();
    return { lease, checkpoint: json === null ? undefined : JSON.parse(json) };
  }

  /** Writes all or nothing. False when the lease has passed to another. */
  save(chain: string, lease: number, progress: Progress): Promise<boolean> {
    const { checkpoint, pages, readings, setEvents = [], dropPages } = progress;
    const [json, now] = [JSON.stringify(checkpoint), Date.now()];
    return this.db.transaction().execute(async (db) => {
      const { numUpdatedRows } = await db
        .updateTable('checkpoints')
        .set({ json, written_at: now })
        .where((row) => row.and({ chain, lease }))
        .executeTakeFirstOrThrow();
      if (numUpdatedRows === 0n) return false;
      if (dropPages) await db.deleteFrom('pages').where('chain', '=', chain).execute();
      for (const page of pages) await writePage(db, chain, page, now);
      for (const event of setEvents) await writeSetEvent(db, { chain, ...event });
      for (const { monitor, checkedAt, freshUntil, data } of readings) {
        const row = { checked_at: checkedAt, fresh_until: freshUntil, json: JSON.stringify(data) };
        await db
          .insertInto('readings')
          .values({ monitor, ...row })
          .onConflict((on) => on.column('monitor').doUpdateSet(row))
          .execute();
      }
      return true;
    });
  }

  async pages(chain: string, track: string, from: number, to: number): Promise<Page[]> {
    const rows = await this.db
      .selectFrom('pages')
      .select(['page', 'data'])
      .where((row) => row.and({ chain, track }))
      .where((row) => row.between('page', pageOf(from), pageOf(to)))
      .execute();
    return rows.map(({ page, data }) => ({ track, page, data: new Uint8Array(data) }));
  }
}

/** A save whose answer was lost is made again, though it may have been stored. */
async function writeSetEvent(db: Database, event: SetEvent & { chain: string }): Promise<void> {
  const { chain, validator, height, kind, text } = event;
  const stored = db
    .selectFrom('set_events')
    .select('serial')
    .where((row) => row.and({ chain, validator, height, kind, text }));
  if ((await stored.executeTakeFirst()) === undefined) await db.insertInto('set_events').values(event).execute();
}

async function writePage(
  db: Database,
  chain: string,
  { track, page, data, isWhole }: Page,
  now: number,
): Promise<void> {
  const stored = isWhole
    ? undefined
    : await db
        .selectFrom('pages')
        .select('data')
        .where((row) => row.and({ chain, track, page }))
        .executeTakeFirst();
  const row = { written_at: now, data: Buffer.from(stored ? merged(new Uint8Array(stored.data), data) : data) };
  await db
    .insertInto('pages')
    .values({ chain, track, page, ...row })
    .onConflict((on) => on.columns(['chain', 'track', 'page']).doUpdateSet(row))
    .execute();
}
