import { DAY } from '../../config/duration';
import type { RuleOverride, Unit } from '../../config/rule-settings';
import type { Entry } from './entry';

export const OFF: RuleOverride = { enabled: false };

const RANGES: Partial<Record<Unit, [least: number, most: number, step: number]>> = {
  blocks: [1, 1e9, 1],
  count: [0, 1e9, 1],
  coins: [0, 1e15, 1e-6],
  percent: [0.01, 100, 1e-4],
  duration: [0, 3650 * DAY, 1],
};

/** Reads a threshold as the nearest that nightduty takes. `scale` turns the old tool's unit into ours. */
export function threshold(entry: Entry, unit: Unit, scale = 1): number {
  const [least, most, step] = RANGES[unit] ?? [0, 1e15, 1e-6];
  const wanted = Number(((entry.number() ?? 0) * scale).toPrecision(12));
  const value = Math.min(most, Math.max(least, Number((Math.ceil(wanted / step - 1e-6) * step).toPrecision(12))));
  if (value !== wanted)
    entry.change('it is missing or out of range, so the nearest value that nightduty takes is used');
  return value;
}
