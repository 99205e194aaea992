// The checks, as `/api/v1/status` serves them.
import { count } from '../../../config/text';
import type { Judgement } from '../rule';
import type { Plan } from './plan';
import type { Trouble } from './troubles';
import { numberOf } from './values';
import type { Result } from './verdicts';

export interface Judged extends Judgement {
  result: Result;
  subject: string;
}

export function shownChecks(plan: Plan, judged: Judged[], troubles: Trouble[]): object {
  const verdicts = judged.map(({ result, subject, findings, unknown }) => ({
    check: result.check.name,
    resource: subject,
    state: findings.length > 0 ? 'invalid' : unknown.length > 0 ? 'unknown' : 'valid',
  }));
  const statistics = judged.flatMap(({ result, subject }) =>
    Object.entries(result.readings).map(([statistic, reading]) => {
      const value = numberOf(reading?.value);
      return { check: result.check.name, statistic, resource: subject, value: value ?? null };
    }),
  );
  const unread = troubles
    .filter(({ problem }) => problem !== null)
    .map(({ resource, what, problem, wasRead = false }) => ({
      resource,
      what,
      problem: problem ?? 'not tried yet',
      ever_read: wasRead,
    }));
  const states = ['valid', 'invalid', 'unknown'].map(
    (state) => `${verdicts.filter((one) => one.state === state).length} ${state}`,
  );
  const resources = new Set(plan.checks.flatMap(({ selected }) => selected.map(({ resource }) => resource)));
  return {
    summary: `${count(plan.checks.length, 'check')} on ${count(resources.size, 'resource')}: ${states.join(', ')}`,
    problem: unread.length > 0 ? `${count(unread.length, 'source')} cannot be read` : null,
    unread,
    verdicts,
    statistics,
  };
}
