// Prints docs/rules.md from the rules' declarations. `npm run docs` saves it.
import { format } from 'prettier';
import { CHANNEL_RULES } from '../activities/channels/rules';
import { registry } from '../activities/registry';
import { OWN_RULES } from '../activities/sources/checks/rules';
import type { Declaration } from '../activities/sources/rule';
import { capitalize } from '../config/text';

const INTRODUCTION = `# Rules

<!-- Made by \`npm run docs\` from the declarations in activities/. Change those, not this page. -->

Every rule that has a threshold or a severity is on by default. [Configuration](configuration.md#rules) says how to change one. A rule with the unit
"event" is told once, and has no recovery. "Held by" names the rules that explain it: a channel that has heard of one of
those, at the same severity or worse, is spared this one until that one ends.`;

function row(rule: Declaration): string {
  const unit = ['isEvent' in rule && 'event', rule.unit !== 'none' && rule.unit].filter(Boolean).join(', ');
  const defaults = Object.entries(rule.defaults).map(([key, value]) => `\`${key}: ${value}\``);
  const heldBy = rule.follows ? ` Held by ${rule.follows.map((name) => `\`${name}\``).join(', ')}.` : '';
  return `| \`${rule.name}\` | ${unit} | ${defaults.join(', ')} | ${rule.about}${heldBy} |`;
}

function section(title: string, rules: Declaration[]): string {
  return [`## ${title}\n`, '| Rule | Unit | Defaults | Fires when |', '|-|-|-|-|', ...rules.map(row)].join('\n');
}

function rulesDoc(): Promise<string> {
  const sections = Object.entries(registry.chains).flatMap(([type, { declarations }]) =>
    Object.entries(declarations).map(([subject, rules]) =>
      section(`${type === 'evm' ? 'EVM' : capitalize(type)} ${subject}`, rules),
    ),
  );
  const probes = Object.entries(registry.probes).map(([type, { declarations }]) =>
    section(capitalize(type), declarations),
  );
  return format(
    [
      INTRODUCTION,
      ...sections,
      ...probes,
      section('Your own checks', OWN_RULES),
      section('Any channel', CHANNEL_RULES),
    ].join('\n\n'),
    {
      parser: 'markdown',
    },
  );
}

void rulesDoc().then((text) => process.stdout.write(text));
