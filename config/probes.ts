// A probe is something that is watched by itself, such as a host or a repository. It belongs to a chain or to `general`.
import type { z } from 'zod';
import * as field from './fields';
import { LIMITS } from './limits';
import type { RuleOverrides, RuleSet } from './rule-settings';

/** One item of a list such as `hosts:`. */
export interface ProbeEntry {
  /** What alerts and mutes call it. */
  subject: string;
  /** Tells it from the others of its list, and ends the id of its workflow. */
  name: string;
  rules: RuleOverrides;
  /** They may hold secrets. */
  options: object;
  /** The top-level key whose value joins the options, as `account`. */
  accountKey?: string;
}

export interface ProbeKind {
  /** The key of its list. */
  list: string;
  rules: RuleSet;
  entry(folder: string): z.ZodType<ProbeEntry>;
  /** Top-level keys that its entries share. */
  accounts?: z.ZodRawShape;
}

export interface ProbeConfig extends Omit<ProbeEntry, 'accountKey'> {
  type: string;
  chain: string;
}

export type ListedProbe = ProbeEntry & { type: string };

type Kinds = Record<string, ProbeKind>;

/** The keys that list probes, on a chain and at the top. */
export function probeLists(kinds: Kinds, folder: string): z.ZodRawShape {
  const lists = Object.entries(kinds).map(([type, kind]) => {
    const entries = field.list(kind.entry(folder), kind.list, LIMITS.probes).transform((listed, context) => {
      const names = new Set<string>();
      return listed.map((entry, index): ListedProbe => {
        if (names.has(entry.name.toLowerCase())) {
          context.addIssue({ code: 'custom', path: [index], message: `${entry.subject} is given twice. Keep one.` });
        }
        names.add(entry.name.toLowerCase());
        return { ...entry, type };
      });
    });
    return [kind.list, entries.default([])] as const;
  });
  return Object.fromEntries(lists);
}

export function accountKeys(kinds: Kinds): z.ZodRawShape {
  return Object.fromEntries(Object.values(kinds).flatMap(({ accounts = {} }) => Object.entries(accounts)));
}

/** Parts a section that was parsed with `probeLists` into its probes and its other keys. */
export function takeProbes<Section extends object>(kinds: Kinds, section: Section): [ListedProbe[], Section] {
  const lists = Object.values(kinds).map(({ list }) => list);
  const entries = Object.entries(section);
  return [
    entries.flatMap(([key, value]) => (lists.includes(key) ? (value as ListedProbe[]) : [])),
    Object.fromEntries(entries.filter(([key]) => !lists.includes(key))) as Section,
  ];
}

export function probeOn(chain: string, { accountKey, options, ...probe }: ListedProbe, top: object): ProbeConfig {
  const account: unknown = accountKey && Reflect.get(top, accountKey);
  return { ...probe, chain, options: { ...options, account } };
}

export function tooManyProbes(kinds: Kinds, probes: ProbeConfig[]): field.Fault[] {
  return Object.entries(kinds)
    .filter(([type]) => probes.filter((probe) => probe.type === type).length > LIMITS.probes)
    .map(([, { list }]) => ({
      path: ['chains'],
      message: `holds too many ${list}: the limit is ${LIMITS.probes} in all.`,
    }));
}
