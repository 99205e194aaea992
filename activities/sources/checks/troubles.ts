// What keeps the checks from seeing.
import { judge, type Judgement, ofItem, type Rule, together } from '../rule';
import type { Watch } from '../watch';
import type { ChecksOptions } from './config';
import type { Figures } from './figures';
import type { Inventory } from './inventory';
import type { Plan } from './plan';
import { discoveryFailing, pluginFailing, providerFailing } from './rules';
import type { Verdicts } from './verdicts';

export interface Trouble {
  rule: Rule<Trouble>;
  /** The subject. */
  resource: string;
  what: string;
  /** Null when it works, undefined until that is known. */
  problem?: string | null;
  /** Whether it has worked at some time in this start. */
  wasRead?: boolean;
}

interface Parts {
  plan: Plan;
  figures: Figures;
  verdicts: Verdicts;
  inventory: Inventory;
  options: ChecksOptions;
  /** The subject of what belongs to no one resource. */
  whole: string;
}

/** The first problem. Otherwise it works only if all are known to. */
const worstOf = (problems: Trouble['problem'][]): Trouble['problem'] =>
  problems.find(Boolean) ?? (problems.includes(undefined) ? undefined : null);

export function troublesOf({ plan, figures, verdicts, inventory, options, whole }: Parts): Trouble[] {
  const ofProviders = new Map<string, Trouble>();
  for (const provider of plan.providers.values()) {
    const { resource: first, title, inputs } = provider;
    const isShared = inputs.some(({ statistic }) => statistic.resource !== first);
    const [resource, what] = isShared ? [whole, `${title} shared with ${first.name}`] : [first.name, title];
    const key = JSON.stringify([resource, what]);
    const known = ofProviders.get(key);
    const problem = worstOf([...(known ? [known.problem] : []), ...inputs.map((input) => figures.problemOf(input))]);
    ofProviders.set(key, { rule: providerFailing, resource, what, problem });
  }
  const ofPlaces = inventory.places.map(({ discovery, problem }) => ({
    rule: discoveryFailing,
    resource: whole,
    what: discovery.what,
    problem,
  }));
  const ofPlugins = options.plugins.map(({ name: what, problem }) => {
    const inquiries = options.checks
      .filter(({ plugin }) => plugin === what)
      .flatMap(({ name }) => verdicts.inquiries.get(name) ?? []);
    // A check that has had nothing to ask says nothing of its plug-in.
    const problems = inquiries.map(
      (one) => one.problem ?? (one.isAsking && one.problem === undefined ? undefined : null),
    );
    return {
      rule: pluginFailing,
      resource: whole,
      what,
      problem: problem === undefined ? worstOf(problems) : `it cannot be loaded: ${problem}`,
    };
  });
  return [...ofProviders.values(), ...ofPlaces, ...ofPlugins];
}

export function withPast(troubles: Trouble[], before: Trouble[]): Trouble[] {
  const keyOf = ({ resource, what }: Trouble): string => `${resource}/${what}`;
  const read = new Set(before.filter(({ wasRead }) => wasRead).map(keyOf));
  return troubles.map((one) => ({ ...one, wasRead: one.problem === null || read.has(keyOf(one)) }));
}

export function judgeTroubles(troubles: Trouble[], watch: Pick<Watch, 'rulesOf'>, now: number): Judgement {
  const shown = troubles.filter(({ problem }) => problem !== null);
  return together(
    shown.map((one) => ofItem(one.what, judge([one.rule], one.resource, one, watch.rulesOf(one.resource), now))),
  );
}
