import { CHANNEL_RULES } from '../../../activities/channels/rules';
import { registry } from '../../../activities/registry';
import { OWN_RULES } from '../../../activities/sources/checks/rules';
import type { Declaration } from '../../../activities/sources/rule';
import { jsonSchema } from '../../../config/json-schema';

function aboutOf({ about, defaults }: Declaration): string {
  const settings = Object.entries(defaults).map(([key, value]) => `${key}: ${value}`);
  return settings.length > 0 ? `${about} Default: { ${settings.join(', ')} }.` : about;
}

export function schemaText(): string {
  const declarations = [
    ...Object.values(registry.chains).flatMap((type) => Object.values(type.declarations).flat()),
    ...Object.values(registry.probes).flatMap((type) => type.declarations),
    ...OWN_RULES,
    ...CHANNEL_RULES,
  ];
  const abouts: Record<string, string> = {};
  for (const rule of declarations) {
    // Sources that share a rule's name may differ in its defaults.
    const namesakes = declarations.filter(({ name }) => name === rule.name);
    abouts[rule.name] ??= namesakes.every((one) => aboutOf(one) === aboutOf(rule)) ? aboutOf(rule) : rule.about;
  }
  return `${JSON.stringify(jsonSchema(registry, abouts))}\n`;
}

export function schema(): Promise<void> {
  process.stdout.write(schemaText());
  return Promise.resolve();
}
