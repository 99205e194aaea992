import type { ProbeType } from '../probe-type';
import { Allowances, budgetWarnings } from './allowance';
import { ACCOUNTS, entry, type RepoOptions } from './config';
import { Repo } from './repo';
import { DECLARATIONS, DEFAULTS } from './rules';

/** Of `check --online`, which runs in a process of its own. */
const allowances = new Allowances();

export const repos: ProbeType<RepoOptions> = {
  list: 'repos',
  entry,
  accounts: ACCOUNTS,
  declarations: DECLARATIONS,
  rules: DEFAULTS,
  warnings: budgetWarnings,

  async observe(options) {
    const repo = new Repo(options.path, options, {});
    await repo.look(allowances.of(options));
    const { problem, summary } = repo.overview();
    return { ok: problem === null, found: summary };
  },
};
