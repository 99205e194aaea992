// Hosts, repositories, and any later kind of probe: all are shown by their summary and their figures.
import type { VNode } from 'preact';
import { formatDuration, SECOND } from '../../../config/duration';
import { CHECKS } from '../../../config/names';
import { capitalize, formatBytes, formatNumber } from '../../../config/text';
import type { Board } from '../../web/schemas';
import { link, type Page, usePage } from '../context';
import { Empty, Facts, MuteButton, Pill, Section, Table, Title } from '../parts/basics';
import { Incidents } from '../parts/incidents';
import { Past } from '../parts/past';
import { incidentsOf, type Standing, worstOf } from '../standing';
import { clock, NOTHING, since } from '../words';

type Probe = Board['probes'][number]['items'][number];

const COMMON = ['chain', 'name', 'summary', 'problem', 'checked_at', 'fresh'];

/** The checks are one monitor with many subjects. */
function incidentsOn(page: Page, chain: string, name: string): Board['incidents'] {
  return incidentsOf(page, chain).filter(
    ({ subject, workflow }) => subject === name || workflow === `${name}/${chain}`,
  );
}

function standingOf(page: Page, { chain, name, fresh, problem, checked_at }: Probe): Standing {
  if (page.isStale || !fresh) return ['unknown', checked_at === null ? 'starting' : 'stale'];
  const worst = worstOf(incidentsOn(page, chain, name));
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
      <Table columns={['Status', 'Name', 'Chain', 'Summary', 'Checked']} rows={rows} />
    </Section>
  );
}

/** The end of a figure's name gives its unit. */
const UNITS: Record<string, (value: number) => string> = {
  percent: (value) => `${Number(value.toFixed(1))}%`,
  bytes: formatBytes,
  seconds: (value) =>
    Math.abs(value) < 60 ? `${value} s` : `${value < 0 ? '-' : ''}${formatDuration(Math.abs(value) * SECOND)}`,
};

function labelOf(key: string): string {
  const words = key.split('_').filter((word) => !(word in UNITS));
  return capitalize(words.join(' ').replace(/\bcpu\b/, 'CPU') || 'used');
}

function textOf(key: string, value: unknown): string {
  if (typeof value === 'number') return (UNITS[key.split('_').at(-1) ?? ''] ?? formatNumber)(Number(value.toFixed(4)));
  const text = [value ?? []].flat().map(String).join(', ');
  return /^\d{4}-\d\d-\d\dT/.test(text) ? clock(text) : text || NOTHING;
}

const isRows = (value: unknown): value is object[] => Array.isArray(value) && typeof value[0] === 'object';

export function Rows({ of }: { of: object[] }): VNode {
  const rows = of.map((row) => Object.entries(row).map(([key, value]) => textOf(key, value)));
  return <Table columns={Object.keys(of[0] ?? {}).map(labelOf)} rows={rows} />;
}

/** A repository and an image may share a name, and `place` tells them apart. */
export function ProbeView({ path: [list, chain = '', name = '', place] }: { path: string[] }): VNode {
  const page = usePage();
  const items = page.board.probes.find((one) => one.list === list)?.items ?? [];
  const probe = items.filter((one) => one.chain === chain && one.name === name)[Number(place ?? 0)];
  if (probe === undefined) return <Empty>That is not watched.</Empty>;
  const figures = Object.entries(probe).filter(([key]) => !COMMON.includes(key));
  const plain = figures.filter(([key, value]) => !isRows(value) && key !== 'unread');
  return (
    <>
      <Title about={`${chain} · ${probe.summary}`} aside={<MuteButton target={`${chain}/${name}`} />}>
        {name} <Pill of={standingOf(page, probe)} />
      </Title>
      <Incidents of={incidentsOn(page, chain, name)} />
      <Facts of={plain.map(([key, value]) => [labelOf(key), textOf(key, value)])} />
      {figures.map(
        ([key, value]) =>
          isRows(value) && (
            <Section title={labelOf(key)}>
              <Rows of={value} />
            </Section>
          ),
      )}
      {page.board.access === 'operator' && (
        <Section title="History">
          <Past about={list === CHECKS ? { chain } : { chain, subject: name }} />
        </Section>
      )}
    </>
  );
}
