import { plannedMonitors } from '../../activities/plan';
import { registry } from '../../activities/registry';
import { configOf } from '../support/probes';

const [url, address] = ['http://127.0.0.1:8545', `0x${'Ab'.repeat(20)}`];
const STASH = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';

const parse = (type: string, keys: object) => configOf({ chains: { one: { type, nodes: url, ...keys } } });

test('a rule means the same under every source, since the top of a config sets it for all', () => {
  const sets = [...Object.values(registry.chains), ...Object.values(registry.probes)].map(({ rules }) =>
    Object.entries(rules),
  );
  const forms = new Set(
    sets.flat().map(([name, { unit, lowerIsWorse, within }]) => [name, unit, !lowerIsWorse, !within].join()),
  );
  expect(forms.size).toBe(new Set(sets.flat().map(([name]) => name)).size);
});

test('the short forms of an EVM chain', () => {
  const keys = {
    chain_id: '0x89',
    accounts: address,
    chainlink: { name: 'ocr', metrics: 'http://a:6688' },
    feeds: address,
    feed_directory: url,
  };
  expect(parse('EVM', keys).chains.one.options).toMatchObject({
    chain_id: '137',
    accounts: [{ name: address, address: address.toLowerCase() }],
    chainlink: [{ metrics: [{ name: 'http://a:6688', url: 'http://a:6688/metrics' }] }],
    feeds: [{ address: address.toLowerCase() }],
  });
});

test('a Substrate validator has a workflow of its own, and defaults that suit a set that rotates', () => {
  const monitors = plannedMonitors(parse('substrate', { validators: STASH, asset_hub: 'wss://hub.example' }));
  expect(monitors.find(({ id }) => id === `validator/one/${STASH}`).spec.rules[STASH].inactive.severity).toBe(
    'warning',
  );
  expect(Object.keys(monitors[0].spec.rules)).toContain('wss://hub.example');
});

test.each([
  ['evm', { validators: [address] }, /validators: unknown key/],
  ['evm', { chain_id: 'mainnet' }, /chain_id: must be a chain id, such as 1/],
  ['evm', { nodes: 'localhost:8545' }, /nodes\[0\].rpc: must be the URL of a node's RPC port/],
  ['evm', { feeds: [address.slice(0, -1)] }, /must be an address: 0x and 40 hex digits/],
  ['evm', { feeds: [address, address.toLowerCase()] }, /feeds\[1\].address: is given twice/],
  ['evm', { feeds: Array(501).fill(address) }, /too many feeds: the limit is 500/],
  ['evm', { feed_directory: url }, /needs a node under chainlink/],
  ['evm', { chainlink: [{ name: 'ocr' }] }, /needs metrics, or addresses/],
  ['evm', { chainlink: [{ name: 'ocr', metrics: url, username: 'me' }] }, /password: is required/],
  [
    'evm',
    { nodes: { name: 'ocr', rpc: url }, chainlink: { name: 'ocr', metrics: url } },
    /chainlink\[0\]: needs a name that nothing else/,
  ],
  ['evm', { rules: { jailed: 'off' } }, /unknown rule/],
  ['substrate', { validators: [`${STASH.slice(0, -1)}Z`] }, /not a valid SS58 address/],
  ['substrate', { validators: [STASH, '15oF4uVJwmo4TdGW7VfQxNLavjCXviqxT9S1MgbjMNHr6Sp5'] }, /is given twice/],
  ['substrate', { asset_hub: [] }, /needs at least one node/],
  ['substrate', { asset_hub: url }, /asset_hub.nodes\[0\]: needs a name/],
])('%s refuses a mistake, and says which (%#)', (type, keys, message) => {
  expect(() => parse(type, keys)).toThrow(message);
});
