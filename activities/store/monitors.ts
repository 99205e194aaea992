// What is watched, and what each monitor last said.
import { FLEET_ID } from '../../workflows/contract/ids';
import type { MonitorSummary } from '../../workflows/contract/status';
import type { Database } from './tables';

export interface MonitorEntry {
  id: string;
  kind: string;
  chain: string;
  subject: string;
}

export interface MonitorRecord extends MonitorEntry {
  summary?: MonitorSummary;
  reading?: { checkedAt: number; freshUntil: number; data: Record<string, unknown> };
}

const ROWS_AT_ONCE = 100;

export class MonitorStore {
  constructor(private readonly db: Database) {}

  /** Sets what is watched, and forgets the state of everything else. */
  async replace(entries: MonitorEntry[]): Promise<void> {
    await this.db.transaction().execute(async (db) => {
      await db.deleteFrom('monitors').execute();
      const rows = entries.map(({ id, kind, chain, subject }, place) => ({ id, place, kind, chain, subject }));
      for (let start = 0; start < rows.length; start += ROWS_AT_ONCE) {
        // Another worker may be writing the same.
        await db
          .insertInto('monitors')
          .values(rows.slice(start, start + ROWS_AT_ONCE))
          .onConflict((on) => on.doNothing())
          .execute();
      }
      const watched = db.selectFrom('monitors').select('id');
      await db.deleteFrom('readings').where('monitor', 'not in', watched).execute();
      await db.deleteFrom('summaries').where('monitor', 'not in', watched).where('monitor', '!=', FLEET_ID).execute();
    });
  }

  async publish(monitor: string, version: number, summary: MonitorSummary): Promise<void> {
    const row = { version, json: JSON.stringify(summary) };
    await this.db
      .insertInto('summaries')
      .values({ monitor, ...row })
      .onConflict((on) => on.column('monitor').doUpdateSet(row).where('summaries.version', '<', version))
      .execute();
  }

  async all(): Promise<MonitorRecord[]> {
    const rows = await this.db
      .selectFrom('monitors')
      .leftJoin('summaries', 'summaries.monitor', 'monitors.id')
      .leftJoin('readings', 'readings.monitor', 'monitors.id')
      .select(['id', 'kind', 'chain', 'subject', 'checked_at', 'fresh_until'])
      .select(['summaries.json as summary', 'readings.json as reading'])
      .orderBy('place')
      .execute();
    return rows.map(({ summary, reading, checked_at, fresh_until, ...entry }) => ({
      ...entry,
      summary: summary === null ? undefined : (JSON.parse(summary) as MonitorSummary),
      reading:
        reading === null
          ? undefined
          : {
              checkedAt: checked_at ?? 0,
              freshUntil: fresh_until ?? 0,
              data: JSON.parse(reading) as Record<string, unknown>,
            },
    }));
  }

  async fleetSummary(): Promise<MonitorSummary | undefined> {
    const row = await this.db.selectFrom('summaries').select('json').where('monitor', '=', FLEET_ID).executeTakeFirst();
    return row && (JSON.parse(row.json) as MonitorSummary);
  }
}
