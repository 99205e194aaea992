import type { Kind } from '../../config/config';
import type { Fault } from '../../config/fields';
import type { RuleOverrides, RuleSet } from '../../config/rule-settings';
import type { ChecksOptions } from './checks/config';
import type { Review, ReviewRequest } from './review';
import type { Declaration } from './rule';
import type { Watch } from './watch';

/** Something that rules are about: a chain, a node or a validator. */
export interface Subject {
  name: string;
  defaults: RuleSet;
  overrides: RuleOverrides;
  /** A validator has a monitor of its own. */
  isValidator?: boolean;
}

export function subjectsOf(items: { name: string; rules: RuleOverrides }[], defaults: RuleSet): Subject[] {
  return items.map(({ name, rules }) => ({ name, defaults, overrides: rules }));
}

export function validatorsOf(items: { address: string; rules: RuleOverrides }[], defaults: RuleSet): Subject[] {
  return items.map(({ address, rules }) => ({ name: address, defaults, overrides: rules, isValidator: true }));
}

/** Alerts and mutes tell a chain's subjects apart by name alone. The lists are given by their path in the config. */
export function namesakes(lists: Record<string, { name: string }[]>): Fault[] {
  const taken = new Set<string>();
  return Object.entries(lists).flatMap(([key, items]) =>
    items.flatMap(({ name }, index) =>
      taken.size === taken.add(name).size
        ? { path: [...key.split('.'), index], message: 'needs a name that nothing else on this chain has.' }
        : [],
    ),
  );
}

/** One line of `check --online`. */
export interface Observation {
  subject: string;
  ok: boolean;
  found: string;
}

/** One type of chain. `options` are the parsed `keys`. */
export interface ChainType<Options = unknown> extends Kind {
  crossCheck?(options: Options): Fault[];
  /** By the kind of subject that they are about. */
  declarations: Record<string, Declaration[]>;
  rules: RuleSet;
  subjects(chain: string, options: Options): Subject[];
  /** Whether these options follow every validator of the chain. */
  hasWholeSet?(options: Options): boolean;
  /** The checks that its source runs, for a type that has some built in. */
  checksOf?(options: Options): ChecksOptions;
  /** Reads until `watch.signal` aborts. It returns earlier to be started afresh. */
  watch(options: Options, watch: Watch): Promise<void>;
  /** Tries every node and validator once. */
  observe(options: Options): Promise<Observation[]>;
  /** Goes over a past range of heights. Absent for a type that keeps no signing record. */
  review?(options: Options, request: ReviewRequest): Promise<Review>;
}
