// All that operators and their scripts may rely on, as today's code declares it.
import type { Command } from 'commander';
import { plannedBots, plannedChannels, plannedMonitors } from '../../../activities/plan';
import { registry } from '../../../activities/registry';
import { schemaText } from '../../../client/cli/commands/schema';
import { createProgram } from '../../../client/cli/program';
import { openApi } from '../../../client/web/openapi';
import { parseConfig } from '../../../config/config';
import { ConfigDocument } from '../../../config/document';
import { checkSignal } from '../../../workflows/contract/check-signal';
import { FLEET_ID, STATUS_ATTRIBUTE } from '../../../workflows/contract/ids';
import { STATUS_QUERY } from '../../../workflows/contract/status';
import { factsOf } from './facts';
import { watchedMetrics } from './metrics';
import { typeFacts } from './types';

export function publicInterface() {
  const types = typeFacts();
  const facts = [
    ...commandFacts(createProgram()),
    ...configFacts(),
    ...ruleFacts(),
    ...workflowFacts(),
    ...routeFacts(),
    ...watchedMetrics(),
    ...types,
    ...types.flatMap(signalFacts),
  ];
  return [...new Set(facts)].sort();
}

function commandFacts(command: Command, name = 'command nightduty'): string[] {
  const formOf = ({ variadic }) => (variadic ? ['value', 'values'] : ['value']);
  return [
    name,
    ...command.registeredArguments.flatMap((argument, at) => [
      ...formOf(argument).map((form) => `${name} takes $.${at + 1}${argument.required ? '' : '?'}: ${form}`),
      ...(argument.argChoices ?? []).map((choice) => `${name} takes $.${at + 1} = ${choice}`),
    ]),
    ...command.options.flatMap((option) => {
      const forms = option.required ? formOf(option) : option.optional ? ['flag', ...formOf(option)] : ['flag'];
      const flags = [option.short, option.long].filter(Boolean);
      return flags.flatMap((flag) =>
        forms.map((form) => `${name} takes $.${flag}${option.mandatory ? '' : '?'}: ${form}`),
      );
    }),
    ...command.commands.flatMap((inner) => commandFacts(inner, `${name} ${inner.name()}`)),
  ];
}

function configFacts() {
  // Every rule has the same fields in every place, so those are noted for two rules at the top.
  const isLeaf = (path: string) => /\.rules\.\w+$/.test(path) && !/^\.rules\.(missed_recently|jailed)$/.test(path);
  return factsOf('takes', 'config', JSON.parse(schemaText()), isLeaf);
}

function ruleFacts() {
  const kinds = { ...registry.chains, ...registry.probes, channel: { rules: registry.channelRules } };
  return Object.entries(kinds).flatMap(([kind, { rules }]) =>
    Object.entries(rules).map(
      ([name, { unit, lowerIsWorse }]) => `rule ${name} of ${kind}: ${unit}${lowerIsWorse ? ', lower is worse' : ''}`,
    ),
  );
}

const ONE_OF_EACH = `
channels:
  chat: { type: telegram, token: '1:a', chat: '1', commands: true }
chains:
  hub:
    nodes: http://127.0.0.1:26657
    validators: ${'AB'.repeat(20)}
    hosts: { name: val-1, url: 'http://127.0.0.1:9100' }
    repos: [{ github: cosmos/gaia }, { dockerhub: library/nginx }]
resources: { name: box, metrics: 'http://127.0.0.1:9100' }
checks:
  load: { read: { metric: node_load1 }, above: { warning: 4 } }`;

function workflowFacts() {
  const config = parseConfig(new ConfigDocument('nightduty.yaml', ONE_OF_EACH), registry, {});
  const planned = [...plannedMonitors(config), ...plannedChannels(config), ...plannedBots(config)];
  return [
    ...[FLEET_ID, ...planned.map(({ id }) => id)].map((id) => `workflow ${id}`),
    `search attribute ${STATUS_ATTRIBUTE}`,
    `query ${STATUS_QUERY}`,
  ];
}

function routeFacts() {
  const bodyOf = (part) => part?.content?.['application/json']?.schema;
  return Object.entries(openApi().paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody, responses, security }]) => {
      const name = `route ${method.toUpperCase()} ${path}`;
      const query = Object.fromEntries(parameters.map((one) => [one.name, one.schema]));
      const required = parameters.filter((one) => one.required).map((one) => one.name);
      return [
        ...(security?.some((one) => Object.keys(one).length === 0) ? [`${name} can be public`] : []),
        ...factsOf('takes', name, bodyOf(requestBody) ?? { properties: query, required }),
        ...factsOf('gives', name, bodyOf(responses[200])),
        ...factsOf('gives', `${name} on failure`, bodyOf(responses.default)),
      ];
    }),
  );
}

/** What a field of a signal takes is found by trying: its type says only what the value is read as. */
function signalFacts(fact: string) {
  const [, name, key] = /^signal (\w+) (\w+)$/.exec(fact) ?? [];
  if (name === undefined) return [];
  const needed = name === 'configure' ? { rules: {} } : {};
  return [undefined, 'words', '1h', 'critical', ['critical'], {}]
    .filter((value) => 'input' in checkSignal(name, { ...needed, [key]: value }))
    .map((value) => `${fact} takes ${JSON.stringify(value) ?? 'nothing'}`);
}
