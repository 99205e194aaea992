// A few words on what only some types of chain have. `status` and the dashboard use the same.
import { count, formatNumber } from '../config/text';
import type { Chain, Validator } from './web/schemas';

type Chainlink = NonNullable<Chain['chainlink']>[number];
type Feed = NonNullable<Chain['feeds']>[number];

/** How far the chain has got, beyond its height. */
export function progressOf({ finalized, session, era }: Chain): string[] {
  const figures = Object.entries({ 'final up to': finalized, session, era });
  return figures.flatMap(([what, value]) => (typeof value === 'number' ? `${what} ${formatNumber(value)}` : []));
}

/** Of a Substrate validator, apart from whether it is active. */
export function stashFacts({ elected, bond, unclaimed_eras: eras }: Validator): string[] {
  const facts = [
    typeof elected === 'boolean' && `${elected ? '' : 'not '}elected`,
    bond && `${bond} bonded`,
    eras && `${count(eras, 'era')} unclaimed`,
  ];
  return facts.flatMap((fact) => fact || []);
}

export function describeInstances({ problem, active, instances }: Chainlink): string {
  if (instances.length === 0) return 'no metrics are configured';
  if (active === null) return problem === null ? 'not asked yet' : `is down (${problem})`;
  const down = instances.flatMap((one) => (one.problem === null ? [] : `${one.name} is down (${one.problem})`));
  return [`${active} is active`, ...down].join(', ');
}

export function describeOracles({ problem, oracles }: Feed): string {
  const parts = oracles.map(({ node, missed_in_a_row: missed, deviation_percent: percent }) => {
    if (missed > 0) return `${node} missed ${count(missed, 'round')}`;
    return percent === null ? `${node} awaits its first round` : `${node} is ${percent}% off`;
  });
  return problem ?? parts.join(', ');
}
