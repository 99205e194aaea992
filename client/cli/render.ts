// Pieces of output that several commands share.
import type { ApplyResult } from '../../workflows/contract/status';
import type { CommonOptions } from './program';

/** Prints `data` with `--json`, and otherwise the lines. */
export function print({ json }: CommonOptions, data: object, lines: string[]): void {
  process.stdout.write(`${json ? JSON.stringify(data, null, 2) : lines.join('\n')}\n`);
}

/** Lines up columns. */
export function table(rows: string[][], indent = ''): string[] {
  const widths = rows.reduce<number[]>(
    (most, row) => row.map((cell, column) => Math.max(cell.length, most[column] ?? 0)),
    [],
  );
  return rows.map((row) =>
    `${indent}${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ')}`.trimEnd(),
  );
}

export function describeApplied({ added = [], retired = [], need_restart = [] }: Partial<ApplyResult>): string[] {
  return [
    'Applied the config.',
    ...added.map((id) => `Started ${id}.`),
    ...retired.map((id) => `Retired ${id}.`),
    ...need_restart.map((key) => `The change to ${key} takes effect at the next start.`),
  ];
}
