// A node may send anything. Each client must give figures that are fit to use, or fail as a node fails.
import fc from 'fast-check';
import { readBalance } from '../../activities/sources/cosmos/modules/bank';
import { readPlan, readProposals } from '../../activities/sources/cosmos/modules/gov';
import { Queries } from '../../activities/sources/cosmos/modules/queries';
import { readSigningInfo, readSlashingParams } from '../../activities/sources/cosmos/modules/slashing';
import { readValidator, readValidators } from '../../activities/sources/cosmos/modules/staking';
import { fieldsOf, messageWith } from '../../activities/sources/cosmos/modules/wire';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { CosmosClient } from '../../activities/sources/cosmos/node-client';
import { EvmClient } from '../../activities/sources/evm/rpc';
import { NoAnswer } from '../../activities/sources/nodes/failover';
import { NodeError } from '../../activities/sources/nodes/node';
import { SubstrateClient } from '../../activities/sources/substrate/rpc';
import { Affairs } from '../support/affairs';
import { testChain, TestNode } from '../support/test-node';
import { awkwardJson, damaged, damages, ONE_LINE, PATIENCE, runs, SECRET, withoutHanging } from './fuzzing';

jest.setTimeout(PATIENCE);

// It is never called: `answering` takes the place of the network.
const URL = `http://me:${SECRET}@127.0.0.1:1/${SECRET}`;

const DEEP = 'a list nested ten thousand deep';
const junk = fc.oneof({ weight: 9, arbitrary: awkwardJson }, fc.constantFrom<unknown>(DEEP, `8${'0'.repeat(14)}`));

const mischief = fc.record({
  /** Which of the replies. */
  turn: fc.noBias(fc.nat(99)),
  changes: damages(junk),
  /** In place of the changes, now and then: an error that repeats what the node was asked. */
  failure: fc.oneof(
    { weight: 9, arbitrary: fc.constant(undefined) },
    fc.tuple(awkwardJson, fc.constantFrom(200, 404, 500)),
  ),
});

type Replier = (request: { json?; path?: string }) => unknown;

function answering(endpoint, reply: Replier, spoil: (sound: unknown) => { status: number; json: unknown }) {
  endpoint.call = async (request) => {
    const { status, json } = spoil(await reply(request));
    const body = JSON.stringify(json).replaceAll(`"${DEEP}"`, '['.repeat(10_000) + ']'.repeat(10_000));
    return { status, headers: {}, body };
  };
}

const leavesOf = (value: unknown, path = ''): [string, unknown][] =>
  typeof value === 'object' && value !== null
    ? Object.entries(value).flatMap(([key, part]) => leavesOf(part, `${path}.${key}`))
    : [[path, value]];

/** Heights are counted with, times are printed, and names go into alerts. */
function isUnfit([path, value]: [string, unknown]) {
  if (typeof value === 'string') return /chainId|version|moniker|title|name|reason/.test(path) && !ONE_LINE.test(value);
  if (typeof value !== 'number') return false;
  if (/\.time$|At$|Until$/.test(path)) return value < 0 || Number.isNaN(new Date(value).getTime());
  return /^\.(height|finalized|earliest)$/.test(path)
    ? !Number.isSafeInteger(value) || value < 0
    : !Number.isFinite(value);
}

/** `connect` makes a client whose replies pass through `spoil`. */
function fuzz<Client>(connect: (spoil) => Client, calls: Record<string, (client: Client) => Promise<unknown>>) {
  test.each(Object.entries(calls))('%s', async (_, call) => {
    let replies = 0;
    const sound = await call(connect((json) => ((replies += 1), { status: 200, json })));
    expect(['absent', 'missing', undefined, []]).not.toContainEqual(sound);

    const property = fc.asyncProperty(mischief, async ({ turn, changes, failure }) => {
      let given = 0;
      const [data, status] = failure ?? [];
      const spoil = (json) => {
        if (given++ !== turn % replies) return { status: 200, json };
        const message = `${URL} is not allowed\n`;
        return failure
          ? { status, json: { error: { message, data }, message } }
          : { status: 200, json: damaged(json, changes) };
      };
      let value;
      try {
        value = await call(connect(spoil));
      } catch (error) {
        if (!(error instanceof NodeError || error instanceof NoAnswer)) throw error;
        expect(error.message).toMatch(ONE_LINE);
        expect(error.message).not.toContain(SECRET);
        return;
      }
      expect(leavesOf(value).filter(isUnfit)).toEqual([]);
    });
    await fc.assert(property, runs(100));
  });
}

describe('a Cosmos node', () => {
  const chain = testChain();
  const [alice, bob] = chain.validators;
  chain.doubleSign(bob);
  chain.producePast(2, 1000);
  const [node, affairs] = [new TestNode(chain), new Affairs()];
  affairs.propose('A proposal');
  affairs.plan = { name: 'v2', height: 1000 };
  node.interceptQuery = affairs.answer;
  const consensus = bech32Of('cosmosvalcons', alice.address);

  function connect(spoil) {
    const client = new CosmosClient({ rpc: URL });
    const reply = async ({ json }) => ({ result: await node['answer'](json.method, json.params) });
    answering(client.endpoint, (request) => reply(request).catch(({ message }) => ({ error: { message } })), spoil);
    node.calls.length = 0;
    return client;
  }
  const queriesOf = (client) => new Queries({ forTip: () => [{ name: 'node', height: 32, client }] } as never);

  fuzz(connect, {
    status: (client) => client.status(),
    commit: (client) => client.commit(31),
    validators: (client) => client.validators(31),
    evidence: (client) => client.offences(31),
    slashes: (client) => client.slashes(31),
  });

  const modules = {
    'a validator': (queries) => readValidator(queries, alice.operator, 0),
    'its signing': (queries) => readSigningInfo(queries, consensus, 0),
    'the slashing parameters': readSlashingParams,
  };

  describe('by ABCI', () => {
    fuzz((spoil) => queriesOf(connect(spoil)), {
      ...modules,
      'all validators': (queries) => readValidators(queries, 0),
      proposals: (queries) => readProposals(queries, 'open'),
      'the plan': readPlan,
      'a balance': (queries) => readBalance(queries, 'cosmos1', 'uatom'),
    });
  });

  describe('by REST', () => {
    const consensus_pubkey = { '@type': alice.keyType, key: Buffer.from(alice.key).toString('base64') };
    const replies = {
      validators: {
        validator: {
          operator_address: alice.operator,
          consensus_pubkey,
          status: 'BOND_STATUS_BONDED',
          tokens: '1000',
          description: { moniker: 'Alice' },
          commission: { commission_rates: { rate: '0.050000000000000000' } },
        },
      },
      signing_infos: {
        val_signing_info: { start_height: '1', missed_blocks_counter: '2', jailed_until: '2026-01-01T00:00:00Z' },
      },
      // As a chain from before Stargate wraps it.
      params: {
        height: '32',
        result: {
          params: { signed_blocks_window: '100', min_signed_per_window: '0.5', downtime_jail_duration: '600s' },
        },
      },
    };
    fuzz((spoil) => {
      const client = new CosmosClient({ rpc: URL, rest: URL });
      client.abciClosedUntil = Infinity;
      answering(
        client.endpoint,
        () => null,
        (json) => ({ status: 404, json }),
      );
      answering(client.rest, ({ path }) => replies[path.split('/')[4]] ?? {}, spoil);
      return queriesOf(client);
    }, modules);
  });

  test('fields of protobuf are read back, and no bytes hold the reader up', () => {
    const roundTrip = fc.property(
      fc.array(fc.string({ unit: 'grapheme', minLength: 1 }), { maxLength: 5 }),
      (texts) => {
        const message = messageWith(...texts);
        expect(texts.map((_, index) => Buffer.from(fieldsOf(message, index + 1)[0]).toString())).toEqual(texts);
      },
    );
    fc.assert(roundTrip, runs(100));

    const bytes = fc.array(fc.constantFrom(0, 1, 8, 10, 11, 12, 18, 0x0f, 0x7f, 0x80, 0xfa, 0xff));
    const ends = fc.property(bytes, (message) => {
      const read = () => {
        try {
          return fieldsOf(Uint8Array.from(message), 1).length <= message.length / 2;
        } catch (error) {
          return /index out of range|invalid|premature/i.test(error.message);
        }
      };
      return withoutHanging(read);
    });
    fc.assert(ends, runs(200));
  });
});

function byMethod<Client extends EvmClient | SubstrateClient>(make: () => Client, results: object) {
  return (spoil) => {
    const client = make();
    answering(client.endpoint, ({ json }) => ({ result: results[json.method] }), spoil);
    return client;
  };
}

describe('an EVM node', () => {
  const address = `0x${'ab'.repeat(20)}` as const;
  const results = {
    eth_chainId: '0x1',
    eth_getBlockByNumber: { number: '0x64', timestamp: '0x6a000000' },
    eth_syncing: { currentBlock: '0x64', highestBlock: '0xc8' },
    net_peerCount: '0x5',
    web3_clientVersion: 'Geth/v1',
    eth_getBalance: '0xde0b6b3a7640000',
    eth_call: '0x01',
    eth_getLogs: [{ address, topics: ['0x01'], data: '0x02', blockNumber: '0x64', logIndex: '0x0' }],
  };
  fuzz(
    byMethod(() => new EvmClient(URL), results),
    {
      status: (client) => client.status(),
      balance: (client) => client.balance(address),
      call: (client) => client.ask(address, '0x', 100),
      logs: (client) => client.logs([address], [], 1, 100),
    },
  );
});

describe('a Substrate node', () => {
  const results = {
    chain_getFinalizedHead: '0x01',
    chain_getBlockHash: '0x01',
    chain_getHeader: { number: '0x64' },
    system_chain: 'Polkadot',
    system_health: { peers: 5, isSyncing: true },
    system_syncState: { highestBlock: 200 },
    system_version: '1.0',
    state_getStorage: '0x00e0b7c39b010000',
  };
  fuzz(
    byMethod(() => new SubstrateClient(URL), results),
    { status: (client) => client.status(), 'a hash': (client) => client.hashOf(100) },
  );
});
