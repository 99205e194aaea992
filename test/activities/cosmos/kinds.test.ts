// Kinds of chain that cannot be run here, as simulated nodes that answer in their ways.
import { toBech32 } from '@cosmjs/encoding';
import { BinaryWriter } from 'cosmjs-types/binary';
import { QueryParamsRequest, QueryParamsResponse } from 'cosmjs-types/cosmos/params/v1beta1/query';
import { bech32Of } from '../../../activities/sources/cosmos/address';
import { readRoster } from '../../../activities/sources/cosmos/set/roster';
import { messageWith, stringOf } from '../../../activities/sources/cosmos/modules/wire';
import { UNKNOWN_PATH } from '../../../client/demo/simulated-modules';
import { Answering } from '../../services/answering';
import { encoded } from '../../support/affairs';
import { cleanUp, eventually, soon } from '../../support/basics';
import { firing, resolved } from '../../support/pager';
import { rig } from '../../support/rig';
import { testChain, TestNode } from '../../support/test-node';

afterEach(cleanUp);

const HALF = '0.500000000000000000';

/** The window is 1,000 and the limit 500, so the forecast shows that the parameters and the counter were both read. */
async function pagesWithAForecast({ chain, alice, pager, monitor }) {
  await chain.miss(alice, 3);
  const { values } = await pager.receives(firing('missed_in_a_row'));
  expect(values.jail_height).toBe(1001);
  await soon(async () =>
    expect((await monitor.status()).validators[0]).toMatchObject({ missed_in_window: 3, window: 1000 }),
  );
}

test('slashing parameters in the old params module', async () => {
  const made = await rig();
  const stored = {
    SignedBlocksWindow: '"1000"',
    MinSignedPerWindow: `"${HALF}"`,
    DowntimeJailDuration: '"600000000000"',
  };
  made.nodes[0].interceptQuery = (path, request) => {
    if (path === '/cosmos.slashing.v1beta1.Query/Params') return UNKNOWN_PATH;
    if (path !== '/cosmos.params.v1beta1.Query/Params') return undefined;
    return encoded(QueryParamsResponse, { param: { value: stored[QueryParamsRequest.decode(request).key] ?? '' } });
  };
  await made.monitor.start();
  await pagesWithAForecast(made);
});

test('a chain from before Stargate', async () => {
  const made = await rig({ keys: { whole_set: true } });
  const { simulated, alice, nodes, pager, monitor } = made;
  const staked = (one) => ({
    operator_address: one.operator,
    consensus_pubkey: toBech32('cosmosvalconspub', Buffer.concat([Buffer.from('1624DE6420', 'hex'), one.key]), 200),
    jailed: one.jailed,
    status: one.bonded ? 2 : 1,
    tokens: '1000',
    description: { moniker: one.moniker },
  });
  const signing = (one) => ({
    address: bech32Of('cosmosvalcons', one.address),
    start_height: '0',
    jailed_until: new Date(one.jailedUntil).toISOString(),
    tombstoned: one.tombstoned,
    missed_blocks_counter: String(one.missed),
  });
  nodes[0].interceptQuery = (path, request, height) => {
    if (!path.startsWith('custom/')) return UNKNOWN_PATH;
    const [asked, all] = [JSON.parse(Buffer.from(request).toString() || '{}'), simulated.states.get(height)];
    const answers = {
      'slashing/parameters': () => ({
        signed_blocks_window: '1000',
        min_signed_per_window: HALF,
        downtime_jail_duration: '600000000000',
      }),
      'slashing/signingInfo': () => all.map(signing).find(({ address }) => address === asked.ConsAddress),
      'slashing/signingInfos': () => all.map(signing),
      'staking/parameters': () => ({ max_validators: 100, bond_denom: 'uatom' }),
      'staking/validator': () => staked(all.find(({ operator }) => operator === asked.ValidatorAddr)),
      'staking/validators': () => (asked.Status === 'bonded' ? all.map(staked) : null),
    };
    return Buffer.from(JSON.stringify(answers[path.slice('custom/'.length)]()));
  };
  await monitor.start();
  await pagesWithAForecast(made);
  await soon(async () => {
    const { entries } = await readRoster(monitor.store, 'hub');
    expect(entries[0]).toMatchObject({ moniker: 'Alice', active: true, missed: 3, keys: [alice.address] });
  });
  await pager.receivesNothingMore(300);
});

describe('a node whose ABCI queries are closed', () => {
  const word = (value) => BigInt(value).toString(16).padStart(64, '0');
  const text = (value) => word(value.length) + Buffer.from(value).toString('hex').padEnd(64, '0');
  const LAYOUTS = {
    '0.3': [1000, 5n * 10n ** 17n, 18, 600, 0, 18, 0, 18].map(word).join(''),
    '0.1': [32, 1000, 160, 600, 224, 288].map(word).join('') + [HALF, '0.05', '0.01'].map(text).join(''),
  };

  test.each(Object.keys(LAYOUTS))('gives signing info through the precompile of cosmos/evm %s', async (version) => {
    const made = await rig({ rules: { jailed: 'off', can_unjail: 'off' } });
    const { simulated, alice, hub, nodes } = made;
    const evm = await new Answering(({ json: { method, params } }) => {
      if (method === 'eth_chainId') return { body: { result: '0x1' } };
      const [{ to, data }, block] = params;
      const one = simulated.states
        .get(Number(block) || simulated.height)
        .find(({ address }) => data === `0x69e1f9df${word(`0x${address}`)}`);
      const returned = data === '0x5e615a6b' ? LAYOUTS[version] : [0, 0, 0, 0, 0, one.missed].map(word).join('');
      return { body: { result: `0x${BigInt(to) === 0x806n ? returned : ''}` } };
    }).start();
    nodes[0].refuse('abci_query', 'Method not found');
    Object.assign(hub, { validators: [alice.address], nodes: [{ ...hub.nodes[0], evm: evm.url }] });
    await made.monitor.start();
    await pagesWithAForecast(made);
  });
});

describe('a consumer chain', () => {
  const repeated = (items: Uint8Array[]) =>
    items.reduce((writer, item) => writer.uint32(10).bytes(item), BinaryWriter.create()).finish();
  const cons = ({ address }) => bech32Of('cosmosvalcons', address);

  /** Alice has assigned a key, the second uses its provider key, and the last has not opted in. */
  async function consumer(version: string, { softOptOut = '0', rules = {} } = {}) {
    const simulation = {
      chainId: 'neutron-1',
      size: 3,
      operatorPrefix: 'neutronvaloper',
      consensusPrefix: 'neutronvalcons',
    };
    const made = await rig({ simulation, rules });
    const { simulated, alice, nodes, hub } = made;
    const home = testChain({ chainId: 'cosmoshub-4' }, 900);
    simulated.rotateKey(alice);
    simulated.producePast(25, 0);
    const [atHome, , , idle] = home.validators;
    const pairs = repeated([messageWith(cons(atHome), cons(alice))]);
    const id = version === '6' ? '7' : 'neutron-1';
    const answers = {
      QueryConsumerChains: () =>
        repeated([
          BinaryWriter.create()
            .uint32(10)
            .string('neutron-1')
            .uint32(106)
            .string(version === '6' ? '7' : '')
            .finish(),
        ]),
      ...(version === '6' && {
        QueryAllPairsValConsAddrByConsumer: (request) => (stringOf(request, 1) === id ? pairs : undefined),
      }),
      ...(version === '4' && {
        QueryAllPairsValConAddrByConsumerChainID: (request) => (stringOf(request, 1) === id ? pairs : undefined),
      }),
      ...(version === '2' && {
        QueryValidatorConsumerAddr: (request) => messageWith(stringOf(request, 2) === cons(atHome) ? cons(alice) : ''),
      }),
      ...(version !== '2' && {
        QueryConsumerChainOptedInValidators: () =>
          repeated(home.validators.slice(0, 3).map((one) => Buffer.from(cons(one)))),
      }),
    };
    const provider = await TestNode.on(home, {
      interceptQuery: (path, request) => answers[path.split('/').at(-1)]?.(request),
    });
    nodes[0].interceptQuery = (path) => {
      if (path.includes('ccv.consumer'))
        return repeated([BinaryWriter.create().uint32(82).string(softOptOut).finish()]);
      return path.includes('.staking.') ? UNKNOWN_PATH : undefined;
    };
    Object.assign(hub, { validators: [atHome.operator], provider: { nodes: [{ name: 'hub-1', rpc: provider.url }] } });
    return { ...made, home, atHome, idle, provider };
  }

  test.each(['6', '4', '2'])('follows the key that is assigned on a provider of version %s', async (version) => {
    const made = await consumer(version);
    await made.monitor.start();
    await pagesWithAForecast(made);
    expect((await made.monitor.status()).validators[0]).toMatchObject({
      moniker: 'Alice',
      consensus_address: made.alice.address,
    });
  });

  test('one that has not opted in is inactive, and misses nothing, also in the whole set', async () => {
    const { chain, home, idle, hub, pager, monitor } = await consumer('6', { rules: { inactive: { for: '1500ms' } } });
    Object.assign(hub, {
      whole_set: true,
      validators: [idle.operator, bech32Of('neutronvalcons', home.validators[1].address)],
    });
    await monitor.start();
    await chain.blocks(4);
    await pager.receives(firing('inactive', { subject: idle.operator }));
    expect(pager.messages[0].summary).toContain('it has not opted in');
    const { entries, isConsumer } = await readRoster(monitor.store, 'hub');
    expect([isConsumer, ...entries.map(({ active }) => active)]).toEqual([true, true, true, true, false]);
    await pager.receivesNothingMore(300);
  });

  test("a jailing and a node's outage on the provider are told, with the provider's unjail command", async () => {
    const { chain, home, atHome, provider, pager, monitor } = await consumer('6', {
      rules: { node_down: { warning: '1s' } },
    });
    await monitor.start();
    Object.assign(atHome, { jailed: true, jailedUntil: Date.UTC(2200, 0) });
    home.produce();
    await chain.blocks(2);
    expect((await pager.receives(firing('jailed'))).values).toMatchObject({
      unjail_command: 'DAEMON tx slashing unjail --from OPERATOR_KEY --chain-id cosmoshub-4',
      unjail_from: '2200-01-01T00:00:00.000Z',
    });
    await provider.stop();
    await chain.blocks(2);
    await pager.receives(firing('node_down', { subject: 'hub-1' }));
    await provider.start();
    await pager.receives(resolved('node_down'));
    await pager.receivesNothingMore(300);
  });

  test('a validator in the soft opt-out is not forecast to be jailed', async () => {
    const { chain, simulated, alice, pager, monitor, provider } = await consumer('4', { softOptOut: '0.05' });
    alice.power = 10;
    simulated.producePast(4, 0);
    await monitor.start();
    await eventually(() => provider.calls.filter(({ params }) => params.path?.includes('OptedIn')).length > 1);
    await chain.miss(alice, 3);
    const { summary, values } = await pager.receives(firing('missed_in_a_row'));
    expect([summary, values.jail_height]).toEqual([expect.stringContaining('soft opt-out'), undefined]);
  });
});
