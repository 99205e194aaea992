// Rules that several types of chain have. Those about nodes are in nodes/rules.ts.
import { formatNumber, oneLine } from '../../config/text';
import { eventRule, type Occurrence, rule, UNKNOWN } from './rule';

export const inactive = rule<{ chain: string; name: string; height: number; isActive?: boolean; hasOptedIn?: boolean }>(
  {
    name: 'inactive',
    about: 'The validator is outside the active set, and not because it is jailed. Also at the first start.',
    unit: 'none',
    defaults: { severity: 'critical' },
    follows: ['jailed'],
    measure: ({ isActive }) => (isActive === undefined ? UNKNOWN : !isActive),
    describe: ({ name, chain, height, hasOptedIn }) => ({
      lines: [
        `${name} is not in the active set of ${chain}`,
        'it signs no blocks and earns no rewards',
        ...(hasOptedIn === false ? ['it has not opted in to this consumer chain'] : []),
      ],
      values: { height },
    }),
    recovery: ({ name, chain }) => `${name} is in the active set of ${chain} again`,
  },
);

export const slashed = eventRule(
  'slashed',
  'critical',
  'The validator was slashed, for downtime or for a double sign.',
);

export const newProposal = eventRule('new_proposal', 'info', 'A proposal enters its voting period.');

export const queryFailing = rule<{ chain: string; what: string; failure?: string | null }>({
  name: 'query_failing',
  about: 'No node will give something that changes slowly, such as proposals, stakes or balances. Its rules wait.',
  unit: 'none',
  defaults: { severity: 'error', for: '10m' },
  follows: ['no_usable_node'],
  measure: ({ failure }) => (failure === undefined ? UNKNOWN : failure !== null),
  describe: ({ chain, what, failure }) => ({
    lines: [`The ${what} of ${chain} cannot be read`, oneLine(failure ?? '', 400)],
  }),
  recovery: ({ chain, what }) => `The ${what} of ${chain} can be read again`,
});

export const blocksUnknown = eventRule(
  'blocks_unknown',
  'info',
  'After a gap, some heights could be read from no node.',
);

export const chainRestarted = eventRule(
  'chain_restarted',
  'warning',
  'Every node is on a new chain id, with no `chain_id` in the config, or the chain has begun again at a low height.',
);

/** Tells that the chain called `name` has started again as `series`. */
export function restartOf(
  name: string,
  series: string,
  chainId: string | undefined,
  was: { chainId?: string; height: number },
): Occurrence {
  const lines = [
    `${name} has started again, as ${chainId}`,
    `it was ${was.chainId} at height ${formatNumber(was.height)}`,
    'its record begins anew',
  ];
  return { rule: chainRestarted, item: series, at: Date.now(), lines };
}
