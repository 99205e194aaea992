// The limits of a config. test/config/load.test.ts has those of the file's size, and of a Cosmos chain's nodes and validators.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { plannedMonitors } from '../../activities/plan';
import { sizeProblems } from '../../activities/plan-size';
import { registry } from '../../activities/registry';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { parseConfig } from '../../config/config';
import { ConfigDocument } from '../../config/document';
import { DAY } from '../../config/duration';
import { tempDir } from '../support/basics';
import { type Excess, KiB, type Limit, MiB, named, times } from './limit';

// Nothing here is ever called.
const url = 'http://127.0.0.1:1';

const hex = (index: number, digits = 40) => (index + 1).toString(16).padStart(digits, '0');
const nodes = (amount: number, key = 'rpc') => times(amount, (index) => ({ name: `node-${index}`, [key]: url }));
const validators = (amount: number) => times(amount, (index) => bech32Of('cosmosvaloper', hex(index)));
const accounts = (amount: number) => times(amount, (index) => bech32Of('cosmos', hex(index)));
const contracts = (amount: number) => times(amount, (index) => `0x${hex(index)}`);
const hosts = (amount: number) => times(amount, (index) => ({ name: `host-${index}`, url }));
const repos = (amount: number) => times(amount, (index) => ({ github: `owner/repo-${index}` }));
const resources = (amount: number, rest = {}) =>
  times(amount, (index) => ({ name: `box-${index}`, metrics: url, ...rest }));
const windows = (amount: number, rest = {}) =>
  times(amount, () => ({ from: '01:00', to: '02:00', timezone: 'Europe/Berlin', ...rest }));
const check = { read: { metric: 'up' }, above: { warning: 2 } };

/** Reads it as `check` does. */
function load(written: object | string, files: Record<string, string> = {}) {
  const folder = tempDir();
  const text = typeof written === 'string' ? written : JSON.stringify(written);
  for (const [name, content] of Object.entries({ ...files, config: text })) writeFileSync(join(folder, name), content);
  const config = parseConfig(ConfigDocument.read(join(folder, 'config')), registry, {});
  const problems = sizeProblems(config);
  if (problems.length > 0) throw new Error(problems.join('\n'));
  return config;
}

const hub = (keys: object) => load({ chains: { hub: { nodes: url, ...keys } } }).chains.hub.options;
const evm = (keys: object) => hub({ type: 'evm', ...keys });
const oracle = (keys: object) => evm({ chainlink: { name: 'oracle', ...keys } }).chainlink[0];
const checks = (keys: object, files = {}) => load({ resources: resources(1), ...keys }, files).checks.options;

const tooMany = (name: string, most: number, offer: Limit['offer'], isCostly = false): Limit => ({
  name,
  most,
  offer,
  refusal: new RegExp(`too many [\\w -]+: the limit is ${most}`),
  isCostly,
});

export const CONFIG_LIMITS: Limit[] = [
  tooMany('chains', 1000, (n) => Object.keys(load({ chains: named(n, 'chain-', { nodes: url }) }).chains).length),
  tooMany('channels', 100, (n) => Object.keys(load({ channels: named(n, 'c', { type: 'console' }) }).channels).length),
  tooMany('hosts, over all chains', 1000, (n) => {
    return load({ hosts: hosts(n - 1), chains: { hub: { nodes: url, hosts: hosts(1) } } }).probes.length;
  }),
  tooMany('repositories', 1000, (n) => load({ repos: repos(n) }).probes.length),
  tooMany('accounts of a Cosmos chain', 50, (n) => hub({ accounts: accounts(n) }).accounts.length),
  tooMany('nodes of a provider', 20, (n) => hub({ provider: { nodes: nodes(n) } }).provider.nodes.length),
  tooMany('nodes of an EVM chain', 20, (n) => evm({ nodes: nodes(n) }).nodes.length),
  tooMany('accounts of an EVM chain', 50, (n) => evm({ accounts: contracts(n) }).accounts.length),
  tooMany('feeds', 500, (n) => evm({ feeds: contracts(n) }).feeds.length),
  tooMany('Chainlink nodes', 20, (n) => evm({ chainlink: nodes(n, 'metrics') }).chainlink.length),
  tooMany('ports of a Chainlink node', 10, (n) => oracle({ metrics: nodes(n, 'url') }).metrics.length),
  tooMany('validators of a Substrate chain', 200, (n) => {
    return hub({ type: 'substrate', validators: times(n, (index) => `0x${hex(index, 64)}`) }).validators.length;
  }),
  tooMany('nodes of a Mina network', 100, (n) => hub({ type: 'mina', nodes: nodes(n, 'graphql') }).nodes.length),
  tooMany('resources', 2000, (n) => checks({ resources: resources(n), checks: { up: check } }).resources.length),
  tooMany('checks', 200, (n) => checks({ checks: named(n, 'check_', check) }).checks.length),
  tooMany('maintenance windows', 50, (n) => load({ maintenance: windows(n) }).maintenance.length),
  {
    name: 'validators, over all chains',
    most: 10_000,
    offer(n) {
      const chains = times(Math.ceil(n / 200), (index) => [
        `chain-${index}`,
        { nodes: url, validators: validators(Math.min(200, n - 200 * index)) },
      ]);
      const monitors = plannedMonitors(load({ chains: Object.fromEntries(chains) }));
      return monitors.filter(({ kind }) => kind === 'validator').length;
    },
    refusal: /too many validators: the limit is 10,000 in all/,
    isCostly: true,
  },
  {
    name: 'the bytes of a secret in a file',
    most: 64 * KiB,
    offer(n) {
      const channels = { ops: { type: 'webhook', url, headers: { key: '${file:key}' } } };
      return load({ channels }, { key: 'k'.repeat(n) }).channels.ops.options.headers.key.length;
    },
    refusal: /the file key cannot be read: it is larger than the limit of 65,536 bytes/,
  },
  {
    name: "the characters of a log's pattern",
    most: 1000,
    offer(n) {
      const fatal = { read: { logs: '~'.repeat(n) }, statistic: { count: '1m' }, above: { critical: 1 } };
      const options = checks({ resources: resources(1, { logs: { file: 'log' } }), checks: { fatal } });
      return /~+/.exec(JSON.stringify(options.checks))[0].length;
    },
    refusal: /is too long: the limit is 1,000 characters/,
  },
  {
    name: 'the days of a duration',
    most: 3650,
    offer: (n) => load({ retention: `${n}d` }).retention / DAY,
    refusal: /retention: must be (at most|a duration)/,
  },
  {
    name: 'a chain with the most of everything, which must fit a payload of Temporal',
    most: 200,
    offer(n) {
      const largest = { nodes: nodes(20), validators: validators(n), accounts: accounts(50), whole_set: true };
      const config = load({
        chains: { ['h'.repeat(64)]: { ...largest, hosts: hosts(1000), repos: repos(1000) } },
        channels: named(100, 'c'.repeat(60), { type: 'console', severities: ['critical', 'error'], after: '1h' }),
        maintenance: windows(50),
      });
      const monitors = plannedMonitors(config);
      const fits = ({ spec }) => Buffer.byteLength(JSON.stringify(spec)) <= MiB;
      return monitors.every(fits) ? monitors.filter(({ kind }) => kind === 'validator').length : 0;
    },
    refusal: /too many validators/,
    isCostly: true,
  },
];

const aliased = (anchor: string, amount: number) => `a: &a ${anchor}\nb: [${times(amount, () => '*a')}]`;

export const EXCESSES: Excess[] = [
  {
    name: 'resources with rules of their own, times the checks',
    offer: () =>
      load({ resources: resources(100, { rules: { check_0: 'off' } }), checks: named(200, 'check_', check) }),
    refusal: /^The settings of checks\/general take [\d.]+ MiB, and the limit is 1 MiB\. Give fewer/,
  },
  {
    name: 'maintenance windows, times their targets',
    offer() {
      const targets = accounts(50).map((account) => `hub/${account}`);
      return load({ chains: { hub: { nodes: url, accounts: accounts(50) } }, maintenance: windows(50, { targets }) });
    },
    refusal: /^The settings of chain\/hub take [\d.]+ MiB/,
  },
  {
    name: 'long names of chains, times their validators',
    offer: () => load({ chains: named(30, '链'.repeat(60), { nodes: url, validators: validators(200) }) }),
    refusal: /^The names of all that is watched take [\d.]+ MiB/,
    isCostly: true,
  },
  {
    name: 'a long list, times its aliases',
    offer: () => load(aliased(`[${times(10_000, () => 'x')}]`, 5000)),
    refusal: /aliases and variables.* limit/,
  },
  {
    name: 'a large file, times the variables that name it',
    offer: () => load(aliased(`"${'${file:key}'.repeat(100)}"`, 1000), { key: 'k'.repeat(64 * KiB) }),
    refusal: /aliases and variables.* limit/,
  },
  {
    name: 'lists nested a hundred thousand deep',
    offer: () => load(`chains: ${'['.repeat(100_000)}${']'.repeat(100_000)}`),
    refusal: /^\S+config\b/,
    isCostly: true,
  },
  {
    name: 'a file full of unknown keys',
    offer: () => load({ rules: named(50_000, 'rule_', 'off') }),
    refusal: /unknown rule/,
    isCostly: true,
  },
  {
    name: 'a file full of mistakes in one chain',
    offer: () => load({ chains: { hub: { nodes: url, rules: named(50_000, 'rule_', 'off') } } }),
    refusal: /unknown rule/,
    isCostly: true,
  },
];
