// Hosts, repositories, and any later kind of probe: all are shown by their summary and their figures.
import type { VNode } from 'preact';
import { capitalize, formatNumber } from '../../../config/text';
import type { Board } from '../../web/schemas';
import { link, type Page, usePage } from '../context';
import { Empty, MuteButton, Pill, Section, Table, Title } from '../parts/basics';
import { Incidents } from '../parts/incidents';
import { Past } from '../parts/past';
import { incidentsOf, type Standing, worstOf } from '../standing';
import { clock, NOTHING, since } from '../words';

type Probe = Board['probes'][number]['items'][number];

const COMMON = ['chain', 'name', 'summary', 'problem', 'checked_at', 'fresh'];

function standingOf(page: Page, { chain, name, fresh, problem, checked_at }: Probe): Standing {
  if (page.isStale || !fresh) return ['unknown', checked_at === null ? 'starting' : 'stale'];
  const worst = worstOf(incidentsOf(page, chain, name));
  return problem !== null ? [worst ?? 'warning', 'unread'] : worst ? [worst, worst] : ['ok', 'well'];
}

export function Probes({ list, items }: Board['probes'][number]): VNode {
  const page = usePage();
  const rows = items.map((probe, index) => [
    <Pill of={standingOf(page, probe)} />,
    <a
      href={link(
        'probe',
        list,
        probe.chain,
        probe.name,
        String(items.slice(0, index).filter((one) => one.chain === probe.chain && one.name === probe.name).length),
      )}
    >
      {probe.name}
    </a>,
    probe.chain,
    probe.summary,
    <span class="faint">{probe.checked_at ? `${since(probe.checked_at, page.now)} ago` : NOTHING}</span>,
  ]);
  return (
    <Section title={list === 'repos' ? 'Repositories' : capitalize(list)}>
      <Table columns={['Status', 'Name', 'Chain', 'Last seen as', 'Checked']} rows={rows} />
    </Section>
  );
}

const labelOf = (key: string): string => capitalize(key.replaceAll('_', ' '));

function Figure({ value }: { value: unknown }): VNode {
  if (Array.isArray(value) && typeof value[0] === 'object') {
    const rows = value as Record<string, unknown>[];
    return (
      <Table
        columns={Object.keys(rows[0] ?? {}).map(labelOf)}
        rows={rows.map((row) => Object.values(row).map((one) => <Figure value={one} />))}
      />
    );
  }
  if (typeof value === 'number') return <>{formatNumber(value)}</>;
  const text = [value ?? []].flat().map(String).join(', ');
  return <>{/^\d{4}-\d\d-\d\dT/.test(text) ? clock(text) : text || NOTHING}</>;
}

/** A repository and an image may share a name, and `place` tells them apart. */
export function ProbeView({ path: [list, chain = '', name = '', place] }: { path: string[] }): VNode {
  const page = usePage();
  const items = page.board.probes.find((one) => one.list === list)?.items ?? [];
  const probe = items.filter((one) => one.chain === chain && one.name === name)[Number(place ?? 0)];
  if (probe === undefined) return <Empty>That is not watched.</Empty>;
  const figures = Object.entries(probe).filter(([key]) => !COMMON.includes(key));
  const isTable = ([, value]: [string, unknown]): boolean => Array.isArray(value) && typeof value[0] === 'object';
  return (
    <>
      <Title about={`${chain} · ${probe.summary}`} aside={<MuteButton target={`${chain}/${name}`} />}>
        {name} <Pill of={standingOf(page, probe)} />
      </Title>
      <Incidents of={incidentsOf(page, chain, name)} />
      <dl class="facts">
        {figures
          .filter((one) => !isTable(one))
          .map(([key, value]) => (
            <div class="card">
              <dt>{labelOf(key)}</dt>
              <dd>
                <Figure value={value} />
              </dd>
            </div>
          ))}
      </dl>
      {figures.filter(isTable).map(([key, value]) => (
        <Section title={labelOf(key)}>
          <Figure value={value} />
        </Section>
      ))}
      {page.board.access === 'operator' && (
        <Section title="History">
          <Past about={{ chain, subject: name }} />
        </Section>
      )}
    </>
  );
}
