// One statistic of one resource. It takes in samples one by one, and its state stays small however many there are.
import { SECOND } from '../../../config/duration';
import { oneLine } from '../../../config/text';
import { fingerprintOf } from '../../live-config';
import type { Figure, Json } from '../../plugins/api';
import type { StatisticPlan } from './plan';
import { numberOf } from './values';

/** A window is kept in this many parts, so a sample stays in it up to one part too long, and never too short. */
const PARTS = 20;

type Part = [index: number, sum: number, weight: number];

/** It is stored as JSON, so a released field keeps its meaning. */
export interface StatisticMemory {
  /** Since when it has been fed without a gap that matters. */
  since?: number;
  parts?: Part[];
  /** By input: the last reading of a counter, or the digest of the last value. */
  previous?: ({ at: number; value: number | string } | null)[];
  changedAt?: number;
  /** Of a log: the value of its last line, and the beginning of that line. */
  last?: Json;
  line?: string;
  /** The most that the window held while old lines were read, when, and what it held before the first of them. */
  peak?: { value: number; at: number; before: number };
}

export interface Reading extends Figure {
  /** The value can only be too low: its window is not yet full, or lines are still to be read. */
  isPartial?: boolean;
  line?: string;
}

export class Statistic {
  /** By input: what its last reply lacked. */
  readonly lacks: (string | undefined)[] = [];
  private readonly isOfLog: boolean;
  private readonly window: number;
  private polled: Json | undefined;

  constructor(
    public plan: StatisticPlan,
    readonly memory: StatisticMemory,
  ) {
    this.isOfLog = plan.inputs.some(({ read }) => 'logs' in read);
    this.window = plan.method.window ?? 0;
  }

  /** Its log has been read up to here, whether or not there was a line for it. */
  begin(at: number): void {
    this.memory.since ??= at;
  }

  takeLine(value: Json | undefined, text: string, at: number, now: number): void {
    const { memory, plan } = this;
    const { type } = plan.method;
    const number = numberOf(value);
    if ((type === 'last' || type === 'mean') && (plan.needsNumber ? number : value) === undefined) return;
    memory.line = text.length > 200 ? oneLine(text, 200) : text;
    if (type === 'last')
      memory.last = typeof value === 'string' ? value.slice(0, 300) : (number ?? JSON.stringify(value).slice(0, 300));
    else if (type === 'unchanged_for') this.noteChange(0, value === undefined ? undefined : fingerprintOf(value), at);
    else this.add(type === 'mean' ? (number ?? 0) : 1, 1, at);
    if (type !== 'count' || now - at <= this.window / PARTS) return;
    const { sum } = this.totalsAt(at);
    if (sum > (memory.peak?.value ?? 0)) memory.peak = { value: sum, at, before: memory.peak?.before ?? sum - 1 };
  }

  takeValue(place: number, value: Json, at: number): void {
    const { memory } = this;
    const { type } = this.plan.method;
    const number = numberOf(value) ?? 0;
    memory.since ??= at;
    if (type === 'last') return void (this.polled = value);
    if (type === 'unchanged_for') return this.noteChange(place, fingerprintOf(value), at);
    if (type === 'mean') return this.add(number, 1, at);

    const before = (memory.previous ??= [])[place];
    memory.previous[place] = { at, value: number };
    if (!before || at <= before.at) return;
    const longestGap = Math.max(this.window, 3 * Math.max(...this.plan.inputs.map(({ provider }) => provider.every)));
    // After a longer gap there is no telling when it rose.
    if (at - before.at > longestGap) return void ([memory.since, memory.parts] = [at, []]);
    // A counter that has fallen was reset, and has counted from zero since.
    const rise = number >= Number(before.value) ? number - Number(before.value) : Math.max(0, number);
    this.add(rise, (at - before.at) / SECOND / this.plan.inputs.length, at);
  }

  /** Nothing while it is unknown. `isBehind` says that its log has lines still to be read. */
  read(now: number, isBehind: boolean): Reading | undefined {
    const { memory, window, isOfLog } = this;
    const { type } = this.plan.method;
    const { since, line } = memory;
    if (since === undefined || (isBehind && type !== 'count')) return undefined;
    if (type === 'last') {
      const value = isOfLog ? memory.last : this.polled;
      return value === undefined ? undefined : { value, line };
    }
    if (type === 'unchanged_for') return { value: Math.max(0, now - (memory.changedAt ?? since)) / SECOND };

    const { sum, weight, from } = this.totalsAt(now);
    const seconds = Math.ceil(Math.max(0, now - Math.max(since, from)) / SECOND);
    const isPartial = isBehind || now - since < window;
    if (type === 'count')
      return isOfLog || weight > 0 ? { value: sum, seconds, isPartial, line: sum > 0 ? line : undefined } : undefined;
    if (type === 'rate' && isOfLog) return { value: sum / Math.max(seconds, window / SECOND), seconds, isPartial };
    return weight > 0 ? { value: sum / weight, seconds } : undefined;
  }

  /** Without a digest, anything counts as a change. */
  private noteChange(place: number, digest: string | undefined, at: number): void {
    const { memory } = this;
    const before = (memory.previous ??= [])[place];
    if (digest === undefined || digest !== before?.value) memory.changedAt = Math.max(memory.changedAt ?? 0, at);
    if (digest !== undefined) memory.previous[place] = { at, value: digest };
  }

  private indexOf(time: number): number {
    return Math.floor((time * PARTS) / this.window);
  }

  private add(amount: number, weight: number, at: number): void {
    const index = this.indexOf(at);
    const part = this.memory.parts?.findLast(([own]) => own === index);
    if (part) return void ([part[1], part[2]] = [part[1] + amount, part[2] + weight]);
    this.memory.parts = [...(this.memory.parts ?? []).filter(([own]) => own >= index - PARTS), [index, amount, weight]];
  }

  /** The newest sample of a port always counts, for a window that is shorter than its period. */
  private totalsAt(time: number): { sum: number; weight: number; from: number } {
    const [first, parts] = [this.indexOf(time) - PARTS, this.memory.parts ?? []];
    const totals = { sum: 0, weight: 0, from: (first * this.window) / PARTS };
    for (const part of parts) {
      if (part[0] < first && (this.isOfLog || part !== parts.at(-1))) continue;
      totals.sum += part[1];
      totals.weight += part[2];
    }
    return totals;
  }
}
