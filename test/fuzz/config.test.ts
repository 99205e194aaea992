// test/config/load.test.ts damages the YAML. This damages what the YAML holds, in a config that has a bit of everything.
import fc from 'fast-check';
import { stringify } from 'yaml';
import { plannedBots, plannedChannels, plannedMonitors } from '../../activities/plan';
import { registry } from '../../activities/registry';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { parseConfig } from '../../config/config';
import { ConfigDocument, ConfigError } from '../../config/document';
import { checkSignal } from '../../workflows/contract/check-signal';
import { awkwardJson, damaged, damages, ONE_LINE, PATIENCE, runs, SECRET, withoutHanging } from './fuzzing';

// Nothing here is ever called.
const url = `http://me:${SECRET}@127.0.0.1:1/${SECRET}?key=${SECRET}`;
const plainUrl = 'http://127.0.0.1:1';
const contract = `0x${'ab'.repeat(20)}`;
const stash = `0x${'ab'.repeat(32)}`;
const count = { warning: '2', critical: '4', for: '1m', repeat: '1h', limit: '3' };

/** Each is small, so that a run is quick and its damage falls on few parts. */
const SOUND = {
  'the top level': {
    retention: '30d',
    temporal: { address: '127.0.0.1:1', namespace: 'ours', api_key: SECRET },
    database: `postgres://me:${SECRET}@127.0.0.1:1/nightduty`,
    http: { listen: '127.0.0.1:8888', token: SECRET.repeat(3) },
    heartbeat: { url, every: '1m' },
    flapping: '5m',
    rules: { missed_in_a_row: count, node_down: { warning: '1m' }, jailed: { severity: 'warning' } },
    maintenance: [
      { from: '23:00', to: '01:00', days: ['sun'], timezone: 'Asia/Tehran', targets: ['general'], reason: 'Backups' },
      { from: '2027-01-31 02:30', to: '2027-01-31 03:00', severities: ['info'] },
    ],
  },
  channels: {
    channels: {
      hook: { type: 'webhook', url, headers: { key: SECRET }, severities: ['critical'], chains: ['general'] },
      chat: { type: 'telegram', token: `1:${SECRET}`, chat: '-1', thread: '2', commands: 'yes', admins: ['3'] },
      slack: { type: 'slack', webhook: url, after: '5m' },
      discord: { type: 'discord', token: SECRET, guild: '1'.repeat(18), channel: '2'.repeat(18), commands: 'yes' },
      mail: { type: 'email', host: '127.0.0.1', username: 'me', password: SECRET, from: 'a@b.test', to: ['c@d.test'] },
      phone: { type: 'twilio', account_sid: 'AC1', auth_token: SECRET, from: '+15555550100', to: ['+15555550101'] },
      pager: { type: 'pagerduty', routing_key: SECRET },
      genie: { type: 'opsgenie', api_key: SECRET },
    },
  },
  'a Cosmos chain': {
    chains: {
      hub: {
        nodes: [url, { name: 'val', rpc: url, rest: url, metrics: url, rules: { node_behind: count } }],
        validators: [{ address: bech32Of('cosmosvaloper', 'AB'.repeat(20)), node: 'val', rules: { jailed: 'off' } }],
        accounts: [{ address: bech32Of('cosmos', 'AB'.repeat(20)), denom: 'uatom', decimals: '6' }],
        whole_set: { groups: ['0', '5', '100'], emoji_worse: ['a', 'b'], window: '100' },
        explorer: `${plainUrl}/{address}`,
        provider: { consumer_id: '1', nodes: [{ name: 'provider', rpc: url }] },
      },
    },
  },
  'other chains': {
    chains: {
      eth: {
        type: 'evm',
        chain_id: '0x89',
        nodes: [url],
        accounts: [{ name: 'payer', address: contract, rules: { balance_low: { warning: '2.5' } } }],
        chainlink: [{ name: 'oracle', metrics: [plainUrl], token: SECRET, addresses: [contract] }],
        feeds: [{ address: contract, heartbeat: '1h' }],
      },
      dot: { type: 'substrate', nodes: [url], asset_hub: [{ name: 'hub', rpc: url }], validators: [stash] },
      mina: { type: 'mina', nodes: [{ name: 'whale', graphql: url, stake: '5%', logs: { file: 'log' } }] },
    },
  },
  'hosts, repositories and checks': {
    hosts: [url, { name: 'val', url: plainUrl, username: 'me', password: SECRET, mounts: ['/', '!/mnt/*'] }],
    repos: [{ github: 'cosmos/gaia', tags: ['v*'] }, { dockerhub: 'nginx' }],
    github: { url, token: SECRET },
    resources: [{ name: 'box', class: 'node', labels: { a: 'b' }, graphql: url, metrics: url, logs: { file: 'log' } }],
    checks: {
      fatal: {
        on: { class: 'node' },
        read: { logs: 'Fat(al)+' },
        statistic: { count: '1m' },
        above: { critical: '1' },
      },
      ratio: {
        statistics: { a: { read: { metric: 'up', labels: { b: 'c' } } }, b: { read: { graphql: '{ b }', path: 'b' } } },
        value: 'abs(a - 1) / b',
        below: { warning: '0.5' },
      },
    },
  },
};

const parse = (text: string) => parseConfig(new ConfigDocument('nightduty.yaml', text), registry, { KEY: SECRET });

/** As its workflows are sent it. */
function signalsOf(config) {
  const signals = [
    ...plannedMonitors(config).map(({ id, spec }) => ['assignMonitor', { id, spec, restarted: false }]),
    ...plannedChannels(config).map((input) => ['assignChannel', input]),
    ...plannedBots(config).map((input) => ['assignBot', input]),
  ];
  return JSON.parse(JSON.stringify(signals));
}

const junk = fc.oneof(
  awkwardJson,
  fc.constantFrom('off', '0s', '3650d', '${GONE}', '${file:is\ngone}', '${', 'general'),
);

describe.each(Object.entries(SOUND))('%s', (_, sound) => {
  test('reads the same as YAML and as JSON, and keeps its secrets from the workflows', () => {
    const config = parse(JSON.stringify(sound));
    expect(parse(stringify(sound))).toEqual(config);
    expect(JSON.stringify(signalsOf(config))).not.toContain(SECRET);
  });

  test(
    'damaged, is refused in lines that say where and hold no secret, or else is fit for the workflows',
    () => {
      const property = fc.property(damages(junk), (changes) => {
        // A secret that is put where a name belongs is a name.
        const isMoved = changes.some(({ how }) => how === 'copy');
        let signals;
        try {
          signals = withoutHanging(() => signalsOf(parse(JSON.stringify(damaged(sound, changes)))));
        } catch (error) {
          if (!(error instanceof ConfigError)) throw error;
          expect(error.problems).not.toEqual([]);
          for (const problem of error.problems) {
            expect(problem).toMatch(/^nightduty\.yaml|^…and \d+ more/);
            expect(problem).toMatch(ONE_LINE);
          }
          if (!isMoved) expect(error.message).not.toContain(SECRET);
          return;
        }
        for (const [name, input] of signals) expect(checkSignal(name, input)).not.toHaveProperty('fault');
        if (!isMoved) expect(JSON.stringify(signals)).not.toContain(SECRET);
      });
      fc.assert(property, runs(40));
    },
    PATIENCE,
  );
});
