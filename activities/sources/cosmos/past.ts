// Looks over a stretch of heights once all of it has been read, for what began and ended inside it.
// It tells of every outage that it finds. The monitor drops those that it has already told of live.
import { formatDuration } from '../../../config/duration';
import { count, formatNumber } from '../../../config/text';
import { blocksUnknown, inactive } from '../common-rules';
import { chainHalted } from '../nodes/rules';
import type { Chain } from './chain';
import { countEmptyProposals } from './consensus/emptiness';
import type { Gap } from './memory';
import { hasSlot, lengthOf, type Run } from './record';
import { missedInARow } from './rules';
import type { Validator } from './validator';

/** More than this in one gap are a pattern, not news. The longest are told. */
const MOST_RUNS_TOLD = 20;

export function lookOver(chain: Chain, gap: Gap): void {
  for (const validator of chain.validators) {
    tellRuns(chain, validator, gap);
    findJailings(chain, validator, gap);
    tellAbsences(chain, validator, gap);
    countEmptyProposals(chain, validator, gap);
    addToTotals(validator, gap);
  }
  tellHalts(chain, gap);
  if (gap.lost === 0) return;
  const lines = [
    `${count(gap.lost, 'block')} of ${chain.name} could be read from no node`,
    `they lie between ${formatNumber(gap.from)} and ${formatNumber(gap.to)}`,
    'an outage among them would have gone unnoticed',
  ];
  const values = { unknown: gap.lost, from_height: gap.from, to_height: gap.to };
  chain.tell({ rule: blocksUnknown, at: Date.now(), span: [gap.from, gap.to], lines, values });
}

function addToTotals({ record, memory }: Validator, { from, to }: Gap): void {
  const totals = (memory.totals ??= {});
  for (let height = from; height <= to; height += 1) totals[record.at(height)] = (totals[record.at(height)] ?? 0) + 1;
}

function tellRuns(chain: Chain, validator: Validator, { from, to }: Gap): void {
  const [{ record }, { cursor, gaps }] = [validator, chain.memory];
  const isAwaited = (height: number): boolean =>
    record.at(height) === 'unknown' && gaps.some((gap) => gap.from <= height && height <= gap.to);
  // Gaps close in any order. A run that borders on one is told when that has closed, and its length is known.
  const ended = record
    .runsIn(from - 1, to + 1)
    .filter((run) => run.to < cursor && !isAwaited(run.from - 1) && !isAwaited(run.to + 1));
  const longest = ended.toSorted((a, b) => lengthOf(b) - lengthOf(a)).slice(0, MOST_RUNS_TOLD);
  for (const run of ended.filter((one) => longest.includes(one))) {
    const [missed, began = Date.now()] = [lengthOf(run), chain.times.at(run.from)];
    const lines = [
      `${validator.name} missed ${count(missed, 'block')} in a row on ${chain.name}, in an outage that is past`,
      `that was blocks ${formatNumber(run.from)} to ${formatNumber(run.to)}, from ${new Date(began).toISOString()}`,
    ];
    const values = { missed, height: run.to, from_height: run.from };
    const measure = heldLength(chain, validator, run);
    chain.tell(
      { rule: missedInARow, at: began, span: [run.from, run.to], measure, past: {}, lines, values },
      validator,
    );
  }
}

/** The length that a run had reached at least the rule's `for` before it ended. */
function heldLength({ times, watch }: Chain, { address }: Validator, run: Run): number {
  const wait = watch.rulesOf(address)[missedInARow.name]?.for ?? 0;
  const latest = (times.at(run.to + 1) ?? Infinity) - wait;
  let { to } = run;
  while (wait > 0 && to >= run.from && (times.at(to) ?? 0) > latest) to -= 1;
  return lengthOf({ ...run, to });
}

/** Spells outside the active set that ended in the gap, and that no jailing explains. */
function tellAbsences(chain: Chain, validator: Validator, { from, to }: Gap): void {
  const { record, memory, name } = validator;
  for (let back = from; back <= to; back += 1) {
    if (record.at(back - 1) !== 'inactive' || !hasSlot(record.at(back))) continue;
    let left = back - 1;
    while (record.at(left - 1) === 'inactive') left -= 1;
    const [began = Date.now(), over = began] = [chain.times.at(left), chain.times.at(back)];
    const wasJailed =
      (memory.jailedAt ?? -Infinity) >= left - 2 ||
      (memory.last?.jailedUntil ?? 0) >= (chain.times.at(left - 2) ?? began);
    if (wasJailed || !hasSlot(record.at(left - 1))) continue;
    const lines = [
      `${name} was outside the active set of ${chain.name} for ${count(back - left, 'block')}, and is back`,
      `that was blocks ${formatNumber(left)} to ${formatNumber(back - 1)}`,
    ];
    // Staking shows the departure, and the live alert comes, up to three heights before the commits do.
    const span: [number, number] = [left - 3, back - 1];
    const values = { height: back - 1, from_height: left };
    chain.tell({ rule: inactive, at: began, span, past: { lasted: over - began }, lines, values }, validator);
  }
}

/** A validator that block H jails still has a slot in commits H and H+1. */
function findJailings(chain: Chain, { record }: Validator, { from, to }: Gap): void {
  for (let height = Math.max(from, 3); height <= to; height += 1) {
    const hasLeft = record.at(height) === 'inactive' && hasSlot(record.at(height - 1));
    if (hasLeft && chain.params !== null && chain.provider === undefined)
      chain.memory.inspections.push({ of: 'slashes', from: height - 2, to: height - 2 });
  }
}

function tellHalts(chain: Chain, { from, to }: Gap): void {
  const typical = chain.times.typicalInterval(chain.memory.cursor) ?? Infinity;
  for (let height = from; height <= to; height += 1) {
    const pause = chain.times.intervalTo(height) ?? 0;
    const isPlanned = Math.abs(height - 1 - (chain.memory.upgrade?.height ?? Infinity)) <= 2;
    if (pause <= 5 * typical || isPlanned) continue;
    const lines = [
      `${chain.name} had no block for ${formatDuration(pause)}, in a halt that is past`,
      `that was near block ${formatNumber(height)}`,
    ];
    // A block bears the time of the votes on the one before, so a halt shows up to three heights after the cursor stood.
    const span: [number, number] = [height - 4, height];
    const values = { seconds: Math.round(pause / 1000), last_block: height - 1 };
    chain.tell({
      rule: chainHalted,
      at: chain.times.at(height - 1) ?? 0,
      span,
      measure: pause - (chain.watch.rulesOf(chain.name).chain_halted?.for ?? 0),
      past: {},
      lines,
      values,
    });
  }
}
