import { Store } from '../../../activities/store/store';
import { count, formatNumber } from '../../../config/text';
import type { IncidentStatus } from '../../../workflows/contract/status';
import { describeMute, describeStanding } from '../../operations';
import {
  type ChainOverview,
  type Overview,
  type ProbeOverview,
  readOverview,
  type ValidatorOverview,
} from '../../overview';
import { readWhereabouts } from '../config-file';
import { connect } from '../connect';
import { EXIT } from '../exit';
import type { CommonOptions } from '../program';
import { print, table } from '../render';

export async function status(options: CommonOptions): Promise<void> {
  const whereabouts = readWhereabouts(options);
  // The read model outlives the process, and must not pass for the present when nothing is running.
  await connect(whereabouts);
  const overview = await readOverview(Store.existing(whereabouts.data_dir), Date.now());
  print(options, overview, render(overview));
  if (overview.not_ready.length > 0) process.exitCode = EXIT.failed;
}

function render({ chains, hosts, repos, incidents, mutes, not_ready, ignored_signals }: Overview): string[] {
  const sections = [
    not_ready.length > 0 ? [`NOT CHECKED RECENTLY, so what follows may be old: ${not_ready.join(', ')}`] : [],
    incidents.length > 0
      ? [count(incidents.length, 'open incident'), ...incidents.flatMap(incidentLines)]
      : ['No open incidents.'],
    mutes.map((mute) => `Muted: ${describeMute(mute)}`),
    ...chains.map(chainLines),
    probeLines('Hosts', hosts),
    probeLines('Repositories', repos),
    ignored_signals.map(
      ({ workflow, signal, at, reason }) => `Ignored the signal ${signal} to ${workflow} at ${at}: ${reason}`,
    ),
  ];
  return sections.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines));
}

function incidentLines(incident: IncidentStatus): string[] {
  const { id, severity, summary } = incident;
  return [`  ${severity.toUpperCase().padEnd(8)}  ${id}  ${describeStanding(incident)}`, `    ${summary}`];
}

function chainLines({ name, chain_id, height, blocks_to_backfill, nodes, validators }: ChainOverview): string[] {
  const heading = [
    `${name}${chain_id ? ` (${chain_id})` : ''}`,
    height === null ? 'no block read yet' : `height ${formatNumber(height)}`,
    blocks_to_backfill && `${count(blocks_to_backfill, 'block')} to backfill`,
  ];
  const rows = [
    ...validators.map((one) => [one.moniker || 'validator', one.address, describeValidator(one)]),
    ...nodes.map((node) => [
      'node',
      node.name,
      node.problem ?? (node.height === null ? 'not asked yet' : `at block ${formatNumber(node.height)}`),
    ]),
  ];
  return [heading.filter(Boolean).join(', '), ...table(rows, '  ')];
}

function probeLines(heading: string, probes: ProbeOverview[]): string[] {
  const rows = probes.map(({ chain, name, summary }) => [`${chain}/${name}`, summary]);
  return rows.length > 0 ? [heading, ...table(rows, '  ')] : [];
}

function describeValidator(validator: ValidatorOverview): string {
  const {
    tombstoned,
    jailed,
    active,
    missed_in_a_row: inARow,
    missed_in_window: inWindow,
    window,
    jail_height,
  } = validator;
  if (tombstoned) return 'tombstoned';
  if (jailed) return 'jailed';
  if (active === false) return 'inactive';
  if (!active || inARow === null) return 'unknown';
  const facts = [
    inARow > 0 ? `missed ${formatNumber(inARow)} in a row` : 'signing',
    window && inWindow !== null && `${formatNumber(inWindow)} of ${formatNumber(window)} missed in the window`,
    jail_height && `jailed in block ${formatNumber(jail_height)} if it goes on`,
  ];
  return facts.filter(Boolean).join(', ');
}
