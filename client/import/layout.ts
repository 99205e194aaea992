// Turns a draft into the data of a config file, in the short forms that people write.
import { registry } from '../../activities/registry';
import { DAY, HOUR, MINUTE, SECOND } from '../../config/duration';
import { isMapping } from '../../config/fields';
import { GENERAL } from '../../config/names';
import type { RuleOverride, RuleOverrides } from '../../config/rule-settings';
import type { Draft } from './draft';
import { shareRules } from './sharing';

type Mapping = Record<string, unknown>;

const UNITS = { d: DAY, h: HOUR, m: MINUTE, s: SECOND };

/** The keys that a bare value stands for, in a list. */
const SHORT_FOR = ['rpc', 'address', 'url'];

export function writeDuration(ms: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, one]) => ms % one === 0) ?? ['ms', 1];
  return ms === 0 ? '0s' : `${ms / size}${unit}`;
}

export function layOut(draft: Draft): Mapping {
  const rules = shareRules(draft);
  const { settings, chains, hosts = [], repos = [] } = draft;
  const everything = [...chains.keys(), ...(hosts.length + repos.length > 0 ? [GENERAL] : [])];
  const channels = [...draft.channels].map(([name, channel]): [string, Mapping] => [
    name,
    { ...channel, chains: everything.every((one) => channel.chains?.includes(one)) ? undefined : channel.chains },
  ]);
  const parts = { channels: Object.fromEntries(channels), rules, chains: Object.fromEntries(chains), hosts, repos };
  const { compat, ...first } = settings;
  return tidy({ ...first, ...parts, compat }, 0) as Mapping;
}

/** Leaves out whatever is empty. */
function tidy(value: unknown, depth: number): unknown {
  if (Array.isArray(value)) return value.length > 0 ? value.map((item) => short(tidy(item, depth + 1))) : undefined;
  if (!isMapping(value)) return value;
  // At depth 1 the keys are names, and a chain may be called `rules`.
  const entries = Object.entries(value)
    .map(
      ([key, item]) =>
        [
          key,
          key === 'rules' && depth !== 1 && typeof item === 'object' ? writeRules(item) : tidy(item, depth + 1),
        ] as const,
    )
    .filter(([, item]) => item !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function short(item: unknown): unknown {
  const [only, ...others] = isMapping(item) ? Object.entries(item) : [];
  return only && others.length === 0 && SHORT_FOR.includes(only[0]) ? only[1] : item;
}

function writeRules(rules: object | null): Mapping | undefined {
  const entries = Object.entries((rules ?? {}) as RuleOverrides).flatMap(([rule, override]) =>
    override ? [[rule, writeRule(rule, override)] as const] : [],
  );
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function writeRule(rule: string, { enabled, ...fields }: RuleOverride): unknown {
  if (!enabled || Object.keys(fields).length === 0) return enabled ? 'on' : 'off';
  const kinds = [...Object.values(registry.chains), ...Object.values(registry.probes)];
  const isTimed = kinds.some(({ rules }) => rules[rule]?.unit === 'duration');
  const entries = Object.entries(fields).map(([key, value]) => {
    const isDuration = typeof value === 'number' && (isTimed || !/^(warning|critical)$/.test(key));
    return [key, isDuration ? writeDuration(value) : (value ?? 'off')] as const;
  });
  return Object.fromEntries(entries);
}
