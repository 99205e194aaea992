import { SECOND } from '../../../../config/duration';
import { judge, type Judgement, together, UNKNOWN } from '../../rule';
import type { Survey } from '../../surveys';
import type { Chain } from '../chain';
import { readPlan } from '../modules/gov';
import { plannedHalt, upgradeMissed, upgradeSoon } from './rules';

/** The estimate is changed only when it is off by this share of the time that is left, since each change is a signal. */
const TOLERANCE = 0.02;

/** A node stores the plan's block without executing it. Some stop a block before. */
export function isAtUpgrade({ memory: { upgrade }, reader: { pool } }: Chain): boolean {
  return upgrade !== undefined && (pool.head === upgrade.height || pool.head === upgrade.height - 1);
}

export class Upgrade implements Survey {
  readonly what = 'upgrade plan';
  readonly turns = 3;
  private expectedAt: number | undefined;

  constructor(private readonly chain: Chain) {}

  async look(): Promise<void> {
    const { memory, modules } = this.chain;
    const answer = await readPlan(modules.queries);
    if (typeof answer === 'string') return;
    // A plan that vanishes before its height was cancelled. After that, it was carried out, and is still of use.
    const isCancelled = answer.height < (memory.upgrade?.height ?? 0) && answer.height >= memory.cursor;
    if (answer.value && answer.value.height > answer.height) memory.upgrade = answer.value;
    else if (isCancelled) memory.upgrade = undefined;
  }

  /** A plan rarely changes, so the last one that was read is judged even when it could not be read again. */
  judgeChain(_: boolean, now: number): Judgement {
    const { name, memory, reader, tip, watch } = this.chain;
    const { head, stillness, usable, nodes } = reader.pool;
    if (memory.upgrade === undefined) return together([]);
    const reading = { chain: name, plan: memory.upgrade, head };
    const isBlind = tip === undefined || usable.length === 0;
    // The step from the block before the plan's to that one is part of the same halt.
    const spell = { since: stillness.since, partial: true };
    const halt = isBlind ? UNKNOWN : isAtUpgrade(this.chain) ? spell : undefined;
    const at = head >= memory.upgrade.height - 1 ? undefined : (this.estimate(now) ?? UNKNOWN);
    return together([
      judge([upgradeSoon], name, { ...reading, at }, watch.rulesOf(name), now),
      judge([plannedHalt], name, { ...reading, halt }, watch.rulesOf(name), now),
      ...nodes.map((node) => judge([upgradeMissed], node.name, { ...reading, node }, watch.rulesOf(node.name), now)),
    ]);
  }

  shown(): object {
    const { memory, reader } = this.chain;
    if (memory.upgrade === undefined || reader.pool.head > memory.upgrade.height) return { upgrade: null };
    const reached = isAtUpgrade(this.chain);
    const expected = reached || this.expectedAt === undefined ? null : new Date(this.expectedAt).toISOString();
    return { upgrade: { ...memory.upgrade, expected_at: expected, reached } };
  }

  private estimate(now: number): number | undefined {
    const { memory, times } = this.chain;
    const [from, interval] = [times.at(memory.cursor), times.meanInterval(memory.cursor)];
    if (from === undefined || interval === undefined || memory.upgrade === undefined) return undefined;
    const at = Math.min(Math.round(from + (memory.upgrade.height - memory.cursor) * interval), 8.64e15);
    if (Math.abs(at - (this.expectedAt ?? 0)) > Math.max(2 * SECOND, TOLERANCE * (at - now))) this.expectedAt = at;
    return this.expectedAt;
  }
}
