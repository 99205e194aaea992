/** Mildest first. `error` means that the monitor cannot see. */
export const SEVERITIES = ['info', 'warning', 'error', 'critical'] as const;

export type Severity = (typeof SEVERITIES)[number];

/** Orders severities. No severity at all ranks below `info`. */
export function rank(severity: Severity | undefined): number {
  return severity === undefined ? -1 : SEVERITIES.indexOf(severity);
}

export function worse<S extends Severity | undefined>(a: S, b: Severity | undefined): S | Severity {
  return b !== undefined && rank(b) > rank(a) ? b : a;
}
