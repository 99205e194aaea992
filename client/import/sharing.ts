// Makes the rules of a draft short: what chains share goes to the top, and no level repeats the one above it.
import { registry, typeOf } from '../../activities/registry';
import { overridden, type RuleOverride, type RuleOverrides, type RuleSet } from '../../config/rule-settings';
import type { ChainDraft, Draft, Subject } from './draft';
import { groupBy } from './input';
import { OFF } from './thresholds';

/** Something that takes its rules straight from the top of the config. */
interface Holder {
  owner: Subject;
  defaults: RuleSet;
}

const FIELDS = ['warning', 'critical', 'severity', 'for', 'within', 'repeat'] as const;

const probeRules = (type: string, listed: Subject[] = []): RuleSet =>
  listed.length > 0 ? typeOf(registry.probes, { type }).rules : {};

/** The rules that can fire on a chain, with their defaults. */
export function rulesOn({ type = 'cosmos', hosts, repos }: ChainDraft): RuleSet {
  return { ...typeOf(registry.chains, { type }).rules, ...probeRules('host', hosts), ...probeRules('repo', repos) };
}

/** Rewrites the rules of the draft's chains and subjects, and returns those for the top. No subject's settings change. */
export function shareRules({ chains, hosts = [], repos = [] }: Draft): RuleOverrides {
  const holders: Holder[] = [
    ...[...chains.values()].map((owner) => ({ owner, defaults: rulesOn(owner) })),
    ...hosts.map((owner) => ({ owner, defaults: probeRules('host', hosts) })),
    ...repos.map((owner) => ({ owner, defaults: probeRules('repo', repos) })),
  ];
  const names = new Set(holders.flatMap(({ owner }) => Object.keys(owner.rules ?? {})));
  const top = Object.fromEntries([...names].map((rule) => [rule, mostShared(rule, holders)]));
  for (const { owner, defaults } of holders) {
    const wanted = overridden(defaults, owner.rules ?? {});
    owner.rules = changes(overridden(defaults, top), wanted, [...names]);
    for (const subject of Object.values(owner).filter(Array.isArray).flat() as Subject[]) {
      if (subject.rules) subject.rules = changes(wanted, overridden(wanted, subject.rules), Object.keys(subject.rules));
    }
  }
  return top;
}

/** The setting of a rule that saves the most lines at the top, if any saves one. */
function mostShared(rule: string, holders: Holder[]): RuleOverride | undefined {
  const settings = holders
    .filter(({ defaults }) => rule in defaults)
    .map(({ owner, defaults }) => changes(defaults, overridden(defaults, owner.rules ?? {}), [rule])[rule]);
  const groups = [...groupBy(settings, (one) => JSON.stringify(one ?? null)).values()];
  const [largest] = groups.sort((a, b) => b.length - a.length);
  return largest && largest.length > 1 ? largest[0] : undefined;
}

function changes(from: RuleSet, to: RuleSet, rules: string[]): RuleOverrides {
  const entries = rules.flatMap((rule): [string, RuleOverride][] => {
    const [before, after] = [from[rule], to[rule]];
    if (before === undefined || after === undefined) return [];
    if (!after.enabled) return before.enabled ? [[rule, OFF]] : [];
    const differing = FIELDS.filter((key) => before[key] !== after[key]);
    if (differing.length === 0 && before.enabled) return [];
    // Thresholds are read as a pair, so both are shown.
    const shown = FIELDS.filter((key) => differing.includes(key) || (/^(warning|critical)$/.test(key) && key in after));
    return [[rule, { enabled: true, ...Object.fromEntries(shown.map((key) => [key, after[key] ?? null])) }]];
  });
  return Object.fromEntries(entries);
}
