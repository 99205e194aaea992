// Keeps each validator's standing with the staking and slashing modules fresh, and tells what changed in it.
import { formatNumber } from '../../../config/text';
import { inParallel } from '../../waiting';
import { NoAnswer } from '../nodes/failover';
import type { Chain } from './chain';
import { isWell } from './record';
import type { Commit } from './replies';
import { jailed, keyChanged } from './rules';
import type { Standing, Validator } from './validator';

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
    if (due.length === 0) return Promise.resolve();
    for (const validator of due) this.underWay.add(validator);
    return inParallel(due, 8, (validator) => this.lookUp(validator, commit)).finally(() => {
      for (const validator of due) this.underWay.delete(validator);
      this.onChange();
    });
  }

  /** Nothing about a validator changes by itself while it signs with a clean window, or sits outside the set. */
  private isStirring(validator: Validator, commit: Commit): boolean {
    const [state, before] = [validator.stateIn(commit), validator.record.at(commit.height - 1)];
    const { staking, signing } = validator.standing ?? {};
    const mayUnjail = staking?.jailed === true && (signing?.jailedUntil ?? Infinity) <= commit.time;
    if (state === undefined || !isWell(state)) return before !== 'inactive' || mayUnjail;
    return !isWell(before) || commit.hasEvidence || (signing?.missed ?? 0) > 0;
  }

  private isDue(validator: Validator, commit: Commit): boolean {
    const isOld =
      validator.failure !== null ||
      this.chain.paramsFailure !== undefined ||
      (validator.standing?.height ?? 0) <= commit.height;
    return isOld && Math.abs(Date.now() - (this.askedAt.get(validator) ?? 0)) >= this.chain.options.every;
  }

  private async lookUp(validator: Validator, commit: Commit): Promise<void> {
    const { chain } = this;
    this.askedAt.set(validator, Date.now());
    await this.readParams();
    const [before, oldKey] = [validator.standing, validator.memory.keys.at(-1)];
    await validator.lookUp({
      modules: chain.modules,
      hasSlashing: chain.params !== null,
      height: commit.height + 1,
      members: () => chain.reader.setFor(commit, 'history'),
    });
    if (validator.standing !== undefined && validator.standing !== before)
      this.compare(validator, validator.standing, oldKey);
  }

  /** Without the parameters there is no forecast, but a jailing can still be seen. */
  private async readParams(): Promise<void> {
    const { chain } = this;
    try {
      chain.params = (await chain.modules.params.get()) ?? null;
      chain.memory.window = chain.params?.window ?? 0;
      chain.paramsFailure = undefined;
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
      chain.paramsFailure = error;
    }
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
      if (free !== undefined && signing.jailedUntil > free.jailedUntil) {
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
    if (signing?.tombstoned && last.tombstoned === false) {
      const proven = { validator: validator.address, offence: 'double_sign' } as const;
      chain.memory.inspections.push({ of: 'evidence', ...span, proven }, { of: 'slashes', ...span, proven });
    } else if (signing && signing.jailedUntil > (last.jailedUntil ?? Infinity)) {
      const proven = { validator: validator.address, offence: 'missing_signature' } as const;
      chain.memory.inspections.push({ of: 'slashes', ...span, proven });
    } else if (staking?.jailed && last.jailed === false) {
      chain.memory.inspections.push({ of: 'slashes', ...span });
    }
    if (oldKey !== undefined && newKey !== oldKey) {
      const lines = [`${name} has a new consensus key on ${chain.name}`, `its address is now ${newKey}`];
      chain.tell(
        { rule: keyChanged, at: Date.now(), span: [span.from, span.to], lines, values: { from: oldKey, to: newKey } },
        validator,
      );
    }
  }
}
