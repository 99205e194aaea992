import { Store } from '../../../activities/store/store';
import { count } from '../../../config/text';
import type { IncidentStatus } from '../../../workflows/contract/status';
import { describeMute, describeStanding } from '../../operations';
import { type Overview, type ProbeOverview, readOverview } from '../../overview';
import { chainLines, checksLines } from '../chain-lines';
import { readWhereabouts } from '../config-file';
import { connect } from '../connect';
import { EXIT } from '../exit';
import type { CommonOptions } from '../program';
import { print, table } from '../render';

export async function status(options: CommonOptions): Promise<void> {
  const whereabouts = await readWhereabouts(options);
  // The read model outlives the process, and must not pass for the present when nothing is running.
  await connect(whereabouts);
  const overview = await readOverview(Store.existing(whereabouts.data_dir, whereabouts.database), Date.now());
  print(options, overview, render(overview));
  if (overview.not_ready.length > 0) process.exitCode = EXIT.failed;
}

function render({ chains, hosts, repos, checks, incidents, mutes, not_ready, ignored_signals }: Overview): string[] {
  const sections = [
    not_ready.length > 0 ? [`NOT CHECKED RECENTLY, so what follows may be old: ${not_ready.join(', ')}`] : [],
    incidents.length > 0
      ? [count(incidents.length, 'open incident'), ...incidents.flatMap(incidentLines)]
      : ['No open incidents.'],
    mutes.map((mute) => `Muted: ${describeMute(mute)}`),
    ...chains.map(chainLines),
    probeLines('Hosts', hosts),
    probeLines('Repositories', repos),
    checks ? checksLines(checks) : [],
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

function probeLines(heading: string, probes: ProbeOverview[]): string[] {
  const rows = probes.map(({ chain, name, summary }) => [`${chain}/${name}`, summary]);
  return rows.length > 0 ? [heading, ...table(rows, '  ')] : [];
}
