import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { SECOND } from '../../../config/duration';
import type { WholeSet } from '../../web/schemas';
import { api, useFetched } from '../api';
import { type Chain, link } from '../context';
import type { Standing } from '../standing';
import { figure, NOTHING } from '../words';
import { Empty, Loaded, Pill, Section, Words } from './basics';
import { nameOf } from './signing';

type Member = WholeSet['validators'][number];

export function memberStanding({ tombstoned, jailed, active, group }: Member): Standing {
  if (tombstoned || jailed) return ['critical', tombstoned ? 'tombstoned' : 'jailed'];
  return !active ? ['unknown', 'inactive'] : group ? ['warning', 'missing'] : ['ok', 'active'];
}

const ORDERS = {
  Validator: (a, b) => nameOf(a).localeCompare(nameOf(b)),
  Status: (a, b) => memberStanding(a)[1].localeCompare(memberStanding(b)[1]),
  Power: (a, b) => a.power - b.power,
  Fee: (a, b) => (a.commission_percent ?? -1) - (b.commission_percent ?? -1),
  Missed: (a, b) => Number(a.active) - Number(b.active) || (a.missed_in_window ?? -1) - (b.missed_in_window ?? -1),
} satisfies Record<string, (a: Member, b: Member) => number>;

type Column = keyof typeof ORDERS;

function Members({ chain, all, wanted }: { chain: string; all: Member[]; wanted: string }): VNode {
  const [[column, sign], setOrder] = useState<[Column, number]>(['Power', -1]);
  const total = all.reduce((sum, { power }) => sum + power, 0);
  const shown = all
    .filter((one) =>
      [one.moniker, one.address, one.consensus_address].some((text) => text?.toLowerCase().includes(wanted)),
    )
    .sort((a, b) => sign * ORDERS[column](a, b));
  if (shown.length === 0) return <Empty>No validator fits that.</Empty>;
  return (
    <table class="card set">
      <thead>
        <tr>
          {(Object.keys(ORDERS) as Column[]).map((name, index) => (
            <th scope="col" aria-sort={name === column ? (sign > 0 ? 'ascending' : 'descending') : undefined}>
              <button type="button" onClick={() => setOrder([name, name === column ? -sign : index < 2 ? 1 : -1])}>
                {name}
              </button>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {shown.map((one) => (
          <tr key={one.address}>
            <th scope="row">
              <a href={link('chain', chain, one.address)}>
                <Words>{nameOf(one)}</Words>
              </a>
            </th>
            <td>
              <Pill of={memberStanding(one)} />
            </td>
            <td>{one.active ? `${((100 * one.power) / total).toFixed(2)}%` : NOTHING}</td>
            <td>{one.commission_percent === null ? NOTHING : `${Number(one.commission_percent.toFixed(2))}%`}</td>
            <td>{one.active ? figure(one.missed_in_window) : NOTHING}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function WholeSetSection({ chain: { name, whole_set: progress } }: { chain: Chain }): VNode {
  const [wanted, setWanted] = useState('');
  const fetched = useFetched<WholeSet>(api('chains', name, 'validators'), 5 * SECOND);
  const search = (
    <input
      type="search"
      aria-label="Search the set"
      placeholder="Search"
      onInput={({ currentTarget }) => setWanted(currentTarget.value.trim().toLowerCase())}
    />
  );
  return (
    <Section title="The whole set" aside={search}>
      {progress && progress.blocks_to_backfill > 100 && (
        <p class="faint">
          {figure(progress.window - progress.blocks_to_backfill)} of the last {figure(progress.window)} blocks have been
          read.
        </p>
      )}
      <Loaded from={fetched}>{({ validators }) => <Members chain={name} all={validators} wanted={wanted} />}</Loaded>
    </Section>
  );
}
