import type { VNode } from 'preact';
import { CHECKS } from '../../../config/names';
import { count } from '../../../config/text';
import { usePage } from '../context';
import { Empty, MuteButton, Section, Title } from '../parts/basics';
import { Incidents, Mutes } from '../parts/incidents';
import { Signing } from '../parts/signing';
import { overallStanding } from '../standing';
import { Probes } from './probes';

export function Overview(): VNode {
  const page = usePage();
  const { chains, probes, incidents, mutes } = page.board;
  const [tone, verdict] = overallStanding(page);
  const watched = [
    count(chains.length, 'chain'),
    count(chains.flatMap(({ validators }) => validators).length, 'validator'),
    ...probes.map(({ list, items }) => (list === CHECKS ? 'your checks' : count(items.length, list.replace(/s$/, '')))),
  ];
  return (
    <>
      <Title about={watched.join(' · ')} aside={<MuteButton label="Mute everything" />}>
        <span class={`verdict ${tone}`}>{verdict}</span>
      </Title>
      <Incidents of={incidents} />
      <Mutes of={mutes} />
      {chains.length > 0 && (
        <Section title="Validators">
          <Signing chains={chains} />
        </Section>
      )}
      {probes.map((one) => (
        <Probes key={one.list} {...one} />
      ))}
      {chains.length + probes.length === 0 && (
        <Empty>Add a chain, a host or a repository to the config, and run nightduty apply.</Empty>
      )}
    </>
  );
}
