// Limits that are each within reason can multiply: resources by checks, or maintenance windows by their targets.
import type { Config } from '../config/config';
import { LIMITS } from '../config/limits';
import { formatBytes, formatNumber } from '../config/text';
import { plannedMonitors } from './plan';
import { registry, typeOf } from './registry';

const bytesOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** Why Temporal could not hold the workflows of this config, in whole sentences. Empty when it can. */
export function sizeProblems(config: Config): string[] {
  const validators = Object.entries(config.chains)
    .map(([name, chain]) => typeOf(registry.chains, chain).subjects(name, chain.options))
    .reduce((sum, subjects) => sum + subjects.filter(({ isValidator }) => isValidator).length, 0);
  if (validators > LIMITS.validators)
    return [`The config holds too many validators: the limit is ${formatNumber(LIMITS.validators)} in all.`];

  const monitors = plannedMonitors(config);
  const payloads = [
    ...monitors.map(({ id, spec }) => ({
      what: `The settings of ${id}`,
      bytes: bytesOf(spec),
      advice: 'Give fewer of its subjects rules or maintenance windows of their own.',
    })),
    {
      what: 'The names of all that is watched',
      bytes: bytesOf(monitors.map(({ id }) => id)),
      advice: 'Give the chains shorter names.',
    },
  ];
  const limit = formatBytes(LIMITS.settingsBytes);
  return payloads
    .filter(({ bytes }) => bytes > LIMITS.settingsBytes)
    .slice(0, 10)
    .map(({ what, bytes, advice }) => `${what} take ${formatBytes(bytes)}, and the limit is ${limit}. ${advice}`);
}
