// One table. Each row is a validator, an outage or an alert, and has only the columns of its kind.
import type { Review } from '../../activities/sources/review';

const COLUMNS = [
  'kind',
  'subject',
  'moniker',
  'from',
  'to',
  'time',
  'seconds',
  'uptime_percent',
  'signed',
  'missed',
  'proposed',
  'missed_proposals',
  'inactive',
  'unknown',
  'status',
  'severity',
  'rule',
  'summary',
] as const;

type Row = Partial<Record<(typeof COLUMNS)[number], string | number | null>>;

/** A spreadsheet would run a moniker that begins as a formula does. */
function cellOf(value: Row[keyof Row]): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = value.replace(/^\s*[=+\-@＝＋－＠]/, "'$&");
  return /[",;\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function asCsv({ from, to, started_at, validators, alerts }: Review): string {
  const rows: Row[] = [
    ...validators.flatMap(({ address: subject, moniker, uptime_percent, blocks, outages }) => [
      { kind: 'validator', subject, moniker, from, to, time: started_at, uptime_percent, ...blocks },
      ...outages.map((one) => ({ kind: 'outage', subject, moniker, ...one, time: one.started_at, missed: one.blocks })),
    ]),
    ...alerts.map(({ subject, height, at, status, severity, rule, summary }) => ({
      kind: 'alert',
      subject,
      from: height,
      to: height,
      time: at,
      status,
      severity,
      rule,
      summary,
    })),
  ];
  return [COLUMNS.join(), ...rows.map((row) => COLUMNS.map((column) => cellOf(row[column])).join())]
    .map((line) => `${line}\r\n`)
    .join('');
}
