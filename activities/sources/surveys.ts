// A survey reads one thing that changes slowly, at a pace of its own and never in the way of a page.
import { pause } from '../waiting';
import { queryFailing } from './common-rules';
import { NoAnswer } from './nodes/failover';
import { judge, type Judgement, ofItem, together } from './rule';
import type { Watch } from './watch';

/** The chain that is surveyed. */
export interface Ground {
  name: string;
  watch: Pick<Watch, 'signal' | 'rulesOf'>;
  every: number;
  /** While it is, nothing is asked and nothing is known. */
  isBlind(): boolean;
  /** Something that the surveys need has yet to be read. */
  isWaiting?(): boolean;
}

export interface Survey<Validator = unknown> {
  /** As in "the proposals". */
  readonly what: string;
  /** The time between two looks, in multiples of the chain's `every`. */
  readonly turns: number;
  /** False when a look would find nothing new. */
  isDue?(): boolean;
  /** Throws `NoAnswer` when the chain cannot be asked. */
  look(): Promise<void>;
  /** `isFresh` says that the last look succeeded. If it did not, what depends on it is unknown. */
  judgeChain?(isFresh: boolean, now: number): Judgement;
  judgeValidator?(validator: Validator, isFresh: boolean, now: number): Judgement;
  /** For the chain's entry in the status. */
  shown?(): object;
}

const SHORTEST_WAIT = 100;

export class Surveys<Validator = unknown> {
  /** Why each one's last look failed: null when it did not. */
  private readonly failures = new Map<Survey<Validator>, string | null>();

  constructor(
    private readonly ground: Ground,
    private readonly all: Survey<Validator>[],
  ) {}

  /** Whether each has had a first look, well or not, if it can have one. */
  get haveLooked(): boolean {
    return this.ground.isBlind() || this.all.every((one) => this.failures.has(one) || one.isDue?.() === false);
  }

  async run(onChange: () => void): Promise<void> {
    await Promise.all(this.all.map((survey) => this.keepLooking(survey, onChange)));
  }

  judgeChain(now: number): Judgement {
    const { name, watch } = this.ground;
    return together(
      this.all.flatMap((survey) => {
        const reading = {
          chain: name,
          what: survey.what,
          failure: this.ground.isBlind() ? undefined : this.failures.get(survey),
        };
        const own = ofItem(survey.what, judge([queryFailing], name, reading, watch.rulesOf(name), now));
        return [own, survey.judgeChain?.(this.isFresh(survey), now) ?? []].flat();
      }),
    );
  }

  judgeValidator(validator: Validator, now: number): Judgement {
    return together(this.all.flatMap((survey) => survey.judgeValidator?.(validator, this.isFresh(survey), now) ?? []));
  }

  shown(): object {
    return Object.fromEntries(this.all.flatMap((survey) => Object.entries(survey.shown?.() ?? {})));
  }

  private isFresh(survey: Survey<Validator>): boolean {
    return !this.ground.isBlind() && this.failures.get(survey) === null;
  }

  private async keepLooking(survey: Survey<Validator>, onChange: () => void): Promise<void> {
    const { every, watch } = this.ground;
    while (!watch.signal.aborted) {
      const isWaiting = this.ground.isBlind() || this.ground.isWaiting?.();
      if (isWaiting || survey.isDue?.() === false) {
        await pause(Math.max(SHORTEST_WAIT, every / 10), watch.signal);
        continue;
      }
      try {
        await survey.look();
        this.failures.set(survey, null);
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        this.failures.set(survey, error.message);
      }
      onChange();
      const turns = this.failures.get(survey) ? Math.min(Math.max(survey.turns, 1), 10) : survey.turns;
      await pause(turns * every, watch.signal);
    }
  }
}
