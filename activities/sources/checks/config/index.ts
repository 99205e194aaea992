import { describeFaults } from '../../../../config/fields';
import { overridden, type RuleSet } from '../../../../config/rule-settings';
import type { Manifest } from '../../../plugins/calls';
import type { PluginOptions } from '../../../plugins/config';
import { defaultsOf } from '../../rule';
import { check, type CheckOptions, nameFault } from './checks';
import type { Classes, DiscoveryOptions, ResourceOptions } from './resources';

export interface ChecksOptions {
  checks: CheckOptions[];
  classes: Classes;
  resources: ResourceOptions[];
  discoveries: DiscoveryOptions[];
  plugins: (PluginOptions & { providers: string[] })[];
}

/** The rule that each check stands for, with its defaults. */
export function rulesOfChecks(checks: CheckOptions[]): RuleSet {
  const bare = defaultsOf(
    checks.map(({ name, unit, lowerIsWorse }) => ({ name, about: '', unit, lowerIsWorse, defaults: {} })),
  );
  return overridden(bare, Object.fromEntries(checks.map(({ name, rule }) => [name, rule])));
}

/** Throws what is wrong with the first that is declared wrongly. */
export function checksIn({ checks }: Manifest, plugin: string): CheckOptions[] {
  return Object.entries(checks).map(([name, { declared, hasFunction }]) => {
    const { data, error } = check(hasFunction ? plugin : undefined).safeParse(declared);
    const fault = nameFault(name) ?? (error && describeFaults(error));
    if (fault !== undefined || data === undefined) throw new Error(`its check ${name}: ${fault}`);
    return { ...data, name };
  });
}
