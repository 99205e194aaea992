import type { VNode } from 'preact';
import { formatDuration, SECOND } from '../../../config/duration';
import { count } from '../../../config/text';
import { stashFacts } from '../../facts';
import { type Chain, link, usePage, type Validator } from '../context';
import { chainStanding, validatorStanding } from '../standing';
import { figure, NOTHING, shortened } from '../words';
import { Meter, Pill, Words } from './basics';
import { Grid, Legend } from './grid';

export const nameOf = ({ moniker, address }: Pick<Validator, 'moniker' | 'address'>): string =>
  moniker || shortened(address);

export const timeToJail = ({ seconds_to_jail: seconds }: Validator): string =>
  typeof seconds === 'number' ? formatDuration(seconds * SECOND) : NOTHING;

/** Whether its validators' part in each block is kept. */
export const hasRecord = ({ type = 'cosmos' }: Chain): boolean => type === 'cosmos';

function chainFacts({ height, chainlink = [], feeds = [] }: Chain): string[] {
  const facts = [
    `at block ${figure(height)}`,
    chainlink.length && count(chainlink.length, 'Chainlink node'),
    feeds.length && count(feeds.length, 'feed'),
  ];
  return facts.flatMap((fact) => fact || []);
}

function Row({ chain, validator }: { chain: Chain; validator?: Validator }): VNode {
  const page = usePage();
  const standing = validator ? validatorStanding(page, chain, validator) : chainStanding(page, chain);
  const healthy = chain.nodes.filter(({ usable, problem }) => usable && problem === null).length;
  const { missed_in_window: missed, max_missed: most } = validator ?? {};
  return (
    <tr class={standing[0] === 'unknown' ? 'old' : undefined}>
      <td class="standing">
        <Pill of={standing} />
      </td>
      <th scope="row" class="who">
        {!validator && <span class="faint">no validator</span>}
        {validator && (
          <a href={link('chain', chain.name, validator.address)}>
            <Words>{nameOf(validator)}</Words>
          </a>
        )}
      </th>
      <td class="where">
        <a href={link('chain', chain.name)}>{chain.name}</a>
      </td>
      <td class="window" data-label="Missed">
        {typeof missed === 'number' && typeof most === 'number' ? (
          <>
            <Meter value={missed} most={most} />
            {figure(missed)}
            <span class="faint"> / {figure(most)}</span>
          </>
        ) : (
          figure(missed)
        )}
      </td>
      <td class={validator?.jail_height ? 'jail urgent' : 'jail faint'} data-label="To jail">
        {validator ? timeToJail(validator) : NOTHING}
      </td>
      <td class={healthy < chain.nodes.length ? 'nodes urgent' : 'nodes faint'} data-label="Nodes">
        {healthy}/{chain.nodes.length}
      </td>
      <td class="blocks">
        {validator && hasRecord(chain) ? (
          <Grid grid={validator.grid} height={chain.height ?? 0} />
        ) : (
          <span class="faint">{(validator ? stashFacts(validator) : chainFacts(chain)).join(' · ')}</span>
        )}
      </td>
    </tr>
  );
}

const COLUMNS = {
  standing: 'Status',
  who: 'Validator',
  where: 'Chain',
  window: 'Missed / limit',
  jail: 'To jail',
  nodes: 'Nodes',
  blocks: 'Last 512 blocks',
};

/** One row for each validator, and one for a chain that has none. */
export function Signing({ chains }: { chains: Chain[] }): VNode {
  return (
    <>
      <table class="card signing">
        <thead>
          <tr>
            {Object.entries(COLUMNS).map(([name, title]) => (
              <th scope="col" class={name} title={name === 'jail' ? 'If it missed every block from now on' : undefined}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {chains.flatMap((chain) =>
            chain.validators.length === 0 ? (
              <Row key={chain.name} chain={chain} />
            ) : (
              chain.validators.map((one) => <Row key={`${chain.name}/${one.address}`} chain={chain} validator={one} />)
            ),
          )}
        </tbody>
      </table>
      {chains.some(hasRecord) && <Legend />}
    </>
  );
}
