// What Temporal's web UI shows of a workflow.
import { defineSearchAttributeKey } from '@temporalio/common';
import { setCurrentDetails, upsertMemo, upsertSearchAttributes, workflowInfo } from '@temporalio/workflow';
import { type Severity, worse } from '../../config/severity';
import { STATUS_ATTRIBUTE } from '../contract/ids';
import type { IgnoredSignal, MonitorStatus } from '../contract/status';

const statusKey = defineSearchAttributeKey(STATUS_ATTRIBUTE, 'KEYWORD');

/** Details are Markdown. An indented block keeps a stranger's words as text. */
export function showDetails(waitingFor: string, sections: Record<string, string[]>, ignored: IgnoredSignal[]): void {
  const notes = ignored.map(({ at, signal, reason }) => `${at}  ${signal}: ${reason}`);
  const blocks = Object.entries({ 'Waiting for': [waitingFor], ...sections, 'Ignored signals': notes })
    .filter(([, lines]) => lines.length > 0)
    .map(([title, lines]) => `**${title}**\n\n${lines.map((line) => `    ${line}`).join('\n')}`);
  setCurrentDetails(blocks.join('\n\n').slice(0, 6000));
}

export function showMonitor(status: MonitorStatus): void {
  const incidents = status.incidents.map(({ id, severity, summary }) => `${severity.toUpperCase()} ${id}  ${summary}`);
  const mutes = [...status.mutes, ...status.inherited_mutes].map(
    ({ target, severities, until }) => `${target} (${severities?.join(', ') ?? 'all'}) until ${until ?? 'unmuted'}`,
  );
  showDetails(status.waiting_for, { 'Open incidents': incidents, Mutes: mutes }, status.ignored);
}

/** Marks the workflow in the list. It writes to history, so only when something differs. */
export function markInList({ incidents }: MonitorStatus, searchable: boolean): void {
  const status =
    incidents.reduce<Severity | undefined>((worst, { severity }) => worse(worst, severity), undefined) ?? 'ok';
  const open = [...new Set(incidents.map(({ rule }) => rule))].join(', ');
  const { memo, typedSearchAttributes } = workflowInfo();
  if (memo?.status !== status || memo.open !== open) upsertMemo({ status, open });
  if (searchable && typedSearchAttributes.get(statusKey) !== status) {
    upsertSearchAttributes([{ key: statusKey, value: status }]);
  }
}
