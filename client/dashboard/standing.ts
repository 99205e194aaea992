// How things stand, in a word. What is not known to be well is never called well.
import { rank, type Severity } from '../../config/severity';
import { count } from '../../config/text';
import type { Incident } from '../web/schemas';
import type { Chain, Page, Validator } from './context';

export type Tone = Severity | 'ok' | 'unknown';
export type Standing = [tone: Tone, words: string];

const STALE: Standing = ['unknown', 'stale'];

export function worstOf(incidents: Incident[]): Severity | undefined {
  return incidents.map(({ severity }) => severity).sort((a, b) => rank(b) - rank(a))[0];
}

export function incidentsOf({ board }: Page, chain: string, subject?: string): Incident[] {
  return board.incidents.filter((one) => one.chain === chain && (subject ?? one.subject) === one.subject);
}

const isBlind = ({ nodes, public_nodes }: Chain): boolean =>
  !public_nodes && !nodes.some(({ usable, of }) => usable && !of);

export function chainStanding(page: Page, chain: Chain): Standing {
  if (page.isStale || !chain.fresh) return chain.checked_at === null ? ['unknown', 'starting'] : STALE;
  if (isBlind(chain)) return ['error', 'no node'];
  const halt = incidentsOf(page, chain.name, chain.name).find(
    ({ rule }) => rule === 'chain_halted' || rule === 'planned_halt',
  );
  return halt ? [halt.severity, halt.rule === 'planned_halt' ? 'upgrading' : 'halted'] : ['ok', 'moving'];
}

export function validatorStanding(page: Page, chain: Chain, validator: Validator): Standing {
  const { fresh, tombstoned, jailed, active, missed_in_a_row: inARow } = validator;
  const ofChain = chainStanding(page, chain);
  const worst = worstOf(incidentsOf(page, chain.name, validator.address).filter(({ severity }) => severity !== 'info'));
  if (ofChain[0] === 'unknown') return ofChain;
  if (!fresh) return STALE;
  if (tombstoned || jailed) return ['critical', tombstoned ? 'tombstoned' : 'jailed'];
  if (validator.disabled) return ['critical', 'disabled'];
  if (ofChain[0] !== 'ok') return ofChain;
  if (active === false) return [worst ?? 'warning', 'inactive'];
  if (active && chain.type === 'substrate') return [worst ?? 'ok', 'active'];
  if (!active || inARow === null) return [worst ?? 'unknown', 'unknown'];
  return inARow > 0 ? [worst ?? 'warning', `missed ${inARow}`] : [worst ?? 'ok', 'signing'];
}

export function overallStanding(page: Page): Standing {
  const { incidents, faults, chains, probes } = page.board;
  if (page.isStale) return ['unknown', 'Not known'];
  const pressing = incidents.filter(({ severity }) => severity !== 'info');
  const worst = worstOf(pressing);
  if (worst) return [worst, count(pressing.length, 'open incident')];
  const monitors = [
    ...chains,
    ...chains.flatMap(({ validators }) => validators),
    ...probes.flatMap(({ items }) => items),
  ];
  if (monitors.length === 0) return ['unknown', 'Nothing is watched'];
  if (faults.length > 0 || monitors.some(({ fresh }) => !fresh) || chains.some(isBlind))
    return ['unknown', 'Not everything is being checked'];
  const isQuietlyWrong = chains.some((chain) =>
    chain.validators.some((one) => one.jailed || one.disabled || one.active === false || one.missed_in_a_row),
  );
  return isQuietlyWrong ? ['info', 'No alert is open'] : ['ok', 'All is well'];
}
