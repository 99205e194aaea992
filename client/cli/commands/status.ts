import { once } from 'node:events';
import { createConnection } from 'node:net';
import { Store } from '../../../activities/store/store';
import type { Whereabouts } from '../../../config/config';
import { SECOND } from '../../../config/duration';
import { SQLITE } from '../../../config/process-settings';
import { count, oneLine } from '../../../config/text';
import { temporalTarget } from '../../../worker/connection';
import { FLEET_ID } from '../../../workflows/contract/ids';
import type { FleetStatus, IncidentStatus } from '../../../workflows/contract/status';
import { describeDifference, type Roster } from '../../../workflows/contract/workers';
import { describeMute, describeStanding } from '../../operations';
import { type Overview, type ProbeOverview, readOverview, type WorkerOverview } from '../../overview';
import { chainLines, checksLines } from '../chain-lines';
import { readWhereabouts } from '../config-file';
import { EXIT } from '../exit';
import type { CommonOptions } from '../program';
import { print, table } from '../render';

export async function status(options: CommonOptions): Promise<void> {
  const whereabouts = await readWhereabouts(options);
  // The read model outlives the process, and must not pass for the present when nothing is running.
  const roster = (await isRunningAlone(whereabouts)) ? undefined : await askTemporal(whereabouts);
  const store = Store.existing(whereabouts.data_dir, whereabouts.database);
  const overview = await readOverview(store, Date.now(), 0, roster);
  print(options, overview, render(overview, roster));
  if (overview.not_ready.length > 0) process.exitCode = EXIT.failed;
}

/** The embedded server never outlives its worker, so its open port spares loading Temporal's client. */
async function isRunningAlone({ temporal, database }: Whereabouts): Promise<boolean> {
  if (database !== SQLITE || !temporalTarget(temporal, process.env).isEmbedded) return false;
  const socket = createConnection(temporal.port, '127.0.0.1');
  const connected = once(socket, 'connect', { signal: AbortSignal.timeout(SECOND) });
  return connected
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

async function askTemporal(whereabouts: Whereabouts): Promise<Roster | undefined> {
  const control = await (await import('../connect.js')).connect(whereabouts);
  return whereabouts.database === SQLITE ? undefined : (await control.query<FleetStatus>(FLEET_ID)).roster;
}

function render(overview: Overview, roster: Roster | undefined): string[] {
  const { chains, hosts, repos, checks, incidents, mutes, not_ready, ignored_signals, workers = [] } = overview;
  const difference = roster ? describeDifference(roster) : [];
  const sections = [
    not_ready.length > 0 ? [`NOT CHECKED RECENTLY, so what follows may be old: ${not_ready.join(', ')}`] : [],
    difference.length > 0 ? [`${difference.join('; ')}.`] : [],
    incidents.length > 0
      ? [count(incidents.length, 'open incident'), ...incidents.flatMap(incidentLines)]
      : ['No open incidents.'],
    mutes.map((mute) => `Muted: ${describeMute(mute)}`),
    ...chains.map(chainLines),
    probeLines('Hosts', hosts),
    probeLines('Repositories', repos),
    checks ? checksLines(checks) : [],
    workerLines(workers),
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

function workerLines(workers: WorkerOverview[]): string[] {
  const rows = workers.map(({ name, config, config_differs, watches }) => [
    name,
    `config ${config}${config_differs ? ' DIFFERS' : ''}`,
    `watches ${oneLine(watches.join(', '), 100) || 'nothing'}`,
  ]);
  return rows.length > 0 ? ['Workers', ...table(rows, '  ')] : [];
}
