// Keeps each validator's standing with the staking and slashing modules fresh, and tells what changed in it.
import { formatNumber } from '../../../config/text';
import { inParallel } from '../../waiting';
import type { Chain } from './chain';
import type { Inspection, ValidatorMemory } from './memory';
import { readParams } from './params';
import { outlookOf } from './reading';
import { isWell, type Run } from './record';
import type { Commit } from './replies';
import { jailed, keyChanged } from './rules';
import { tellStakeChanges } from './surveys/stake';
import type { Standing, Validator } from './validator';

/** How many times `every` may pass between two looks at a validator that is signing. Whatever is urgent stirs it. */
const QUIET_TURNS = 5;

export class Standings {
  private readonly underWay = new Set<Validator>();
  private readonly askedAt = new Map<Validator, number>();

  constructor(
    private readonly chain: Chain,
    private readonly onChange: () => void,
  ) {}

  /** Looks up those whose standing `commit` may have changed, and those who are due a routine look. */
  refresh(commit: Commit, isNew: boolean): Promise<unknown> {
    const due = this.chain.validators.filter(
      (validator) =>
        !this.underWay.has(validator) &&
        ((isNew && this.isStirring(validator, commit)) || this.isDue(validator, commit)),
    );
    // At a start, the provider's nodes have yet to be heard.
    const provider = this.chain.provider?.pool;
    if (due.length === 0 || (provider?.usable.length === 0 && !provider.isSettled)) return Promise.resolve();
    for (const validator of due) this.underWay.add(validator);
    return inParallel(due, 8, (validator) => this.lookUp(validator, commit)).finally(() => {
      for (const validator of due) this.underWay.delete(validator);
      this.onChange();
    });
  }

  /** Nothing about a validator changes by itself while it signs and its misses are known, or sits outside the set. */
  private isStirring(validator: Validator, commit: Commit): boolean {
    const [state, before] = [validator.stateIn(commit), validator.record.at(commit.height - 1)];
    const { staking, signing } = validator.standing ?? {};
    const mayUnjail = staking?.jailed === true && (signing?.jailedUntil ?? Infinity) <= commit.time;
    if (state === undefined || !isWell(state)) return before !== 'inactive' || mayUnjail;
    if (!isWell(before) || commit.hasEvidence) return true;
    const outlook = signing?.missed ? outlookOf(this.chain, validator) : { unplaced: 0, doomed: false };
    return outlook === undefined || outlook.unplaced > 0 || outlook.doomed;
  }

  private isDue(validator: Validator, commit: Commit): boolean {
    const hasFailed = validator.failure !== null || this.chain.paramsFailure !== undefined;
    if (!hasFailed && (validator.standing?.height ?? 0) > commit.height) return false;
    const turns = !hasFailed && isWell(validator.record.at(this.chain.memory.cursor)) ? QUIET_TURNS : 1;
    return Math.abs(Date.now() - (this.askedAt.get(validator) ?? 0)) >= turns * this.chain.options.every;
  }

  private async lookUp(validator: Validator, commit: Commit): Promise<void> {
    const { chain } = this;
    this.askedAt.set(validator, Date.now());
    await readParams(chain);
    const [before, oldKey] = [validator.standing, validator.memory.keys.at(-1)];
    await validator.lookUp({
      modules: chain.modules,
      hasSlashing: chain.params !== null,
      height: commit.height + 1,
      members: () => chain.reader.setFor(commit, 'history'),
    });
    if (validator.standing !== undefined && validator.standing !== before)
      this.compare(validator, validator.standing, oldKey);
    tellStakeChanges(chain, validator);
  }

  private compare(validator: Validator, { height, staking, signing }: Standing, oldKey: string | undefined): void {
    const { chain } = this;
    const { memory, name } = validator;
    const { last, free } = memory;
    const newKey = memory.keys.at(-1) ?? '';
    memory.last = {
      height,
      jailed: staking?.jailed,
      bonded: staking?.bonded,
      tombstoned: signing?.tombstoned,
      jailedUntil: signing?.jailedUntil,
    };

    if (staking?.jailed) memory.jailedAt = height;
    if (signing && staking?.jailed === false) {
      // Only a jailing moves this time. The monitor drops the event if it has already told of that jailing.
      // A provider's two modules are read a moment apart, and the second may show a jailing that has only just begun.
      const hasJustBegun = chain.provider !== undefined && signing.jailedUntil > Date.now();
      if (free !== undefined && signing.jailedUntil > free.jailedUntil && !hasJustBegun) {
        const lines = [
          `${name} was jailed on ${chain.name}, and has been unjailed since`,
          `that was between blocks ${formatNumber(free.height)} and ${formatNumber(height)}`,
        ];
        chain.tell({ rule: jailed, at: Date.now(), span: [free.height - 1, height], past: {}, lines }, validator);
      }
      memory.free = { height, jailedUntil: signing.jailedUntil };
    }
    if (last === undefined) return;

    const span = { from: Math.min(last.height + 1, height), to: height };
    if (staking?.bonded && last.bonded === false) memory.bondedAt = height;
    // A consumer's validators are slashed in the blocks of its provider.
    if (chain.provider === undefined) chain.memory.inspections.push(...inspectionsFor(validator, last, span));
    if (oldKey !== undefined && newKey !== oldKey) {
      const lines = [`${name} has a new consensus key on ${chain.name}`, `its address is now ${newKey}`];
      chain.tell(
        { rule: keyChanged, at: Date.now(), span: [span.from, span.to], lines, values: { from: oldKey, to: newKey } },
        validator,
      );
    }
  }
}

/** The blocks in which to look for what has changed its standing since `last`. */
function inspectionsFor(
  { address, standing }: Validator,
  last: NonNullable<ValidatorMemory['last']>,
  span: Run,
): Inspection[] {
  const { staking, signing } = standing ?? {};
  if (signing?.tombstoned && last.tombstoned === false) {
    const proven = { validator: address, offence: 'double_sign' } as const;
    return [
      { of: 'evidence', ...span, proven },
      { of: 'slashes', ...span, proven },
    ];
  }
  if (signing && signing.jailedUntil > (last.jailedUntil ?? Infinity))
    return [{ of: 'slashes', ...span, proven: { validator: address, offence: 'missing_signature' } }];
  return staking?.jailed && last.jailed === false ? [{ of: 'slashes', ...span }] : [];
}
