// Who muted, unmuted and acknowledged what.
import { EVERYTHING } from '../../config/names';
import type { Action } from '../../workflows/contract/status';
import type { HistoryFilter } from './history';
import type { Database } from './tables';

export class ActionStore {
  constructor(private readonly db: Database) {}

  /** Safe to repeat. */
  async add(actions: Action[]): Promise<void> {
    for (const action of actions) {
      await this.db
        .insertInto('actions')
        .values({ id: action.id, at: Date.parse(action.at), target: action.target, json: JSON.stringify(action) })
        .onConflict((on) => on.doNothing())
        .execute();
    }
  }

  /** The newest that bear on the target, oldest first. */
  async list({ chain, subject, since = 0, limit }: HistoryFilter): Promise<Action[]> {
    let query = this.db.selectFrom('actions').select('json').where('at', '>=', since);
    if (chain !== undefined) {
      query = query.where((row) =>
        row.or([
          row('target', 'in', [EVERYTHING, chain]),
          subject === undefined
            ? row(row.fn('substr', ['target', row.lit(1), row.lit([...chain].length + 1)]), '=', `${chain}/`)
            : row('target', '=', `${chain}/${subject}`),
        ]),
      );
    }
    const rows = await query.orderBy('at', 'desc').limit(limit).execute();
    return rows.map(({ json }) => JSON.parse(json) as Action).reverse();
  }
}
