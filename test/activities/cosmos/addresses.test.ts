import { createECDH, createHash } from 'node:crypto';
import { bech32Of, parseAddress } from '../../../activities/sources/cosmos/address';
import { UNKNOWN_PATH } from '../../../client/demo/simulated-modules';
import { cleanUp, soon } from '../../support/basics';
import { event, firing } from '../../support/pager';
import { rig } from '../../support/rig';

afterEach(cleanUp);

const bytesOf = (address) => parseAddress(address).hex;
const sha256 = (bytes) => createHash('sha256').update(bytes).digest();

async function expectWatched({ chain, pager, monitor, hub }, validator, written, name = validator.moniker) {
  hub.validators = [written];
  await monitor.start();
  await chain.miss(validator, 3);
  const { summary, values } = await pager.receives(firing('missed_in_a_row', { subject: written }));
  expect(summary).toMatch(new RegExp(`^${name} missed 3 blocks in a row on hub; jailed in`));
  expect(values.jail_height_exact).toBe(true);
  await pager.receivesNothingMore(200);
}

test.each([
  ['the operator address in upper case', ({ operator }) => operator.toUpperCase()],
  ['the consensus address', ({ address }) => bech32Of('cosmosvalcons', address)],
  ['hex in upper case', ({ address }) => address],
  ['hex in lower case', ({ address }) => address.toLowerCase()],
  ['the account address', ({ operator }) => bech32Of('cosmos', bytesOf(operator))],
  ["the operator address with another chain's prefix", ({ operator }) => bech32Of('osmovaloper', bytesOf(operator))],
])('%s finds the validator, and stays the subject as written', async (_, spell) => {
  const made = await rig();
  await expectWatched(made, made.alice, spell(made.alice));
});

test.each([
  ['tgrade', 'tgradevalcons'],
  ['iva', 'ica'],
])('an operator prefix without valoper works: %s', async (operatorPrefix, consensusPrefix) => {
  const made = await rig({ simulation: { operatorPrefix, consensusPrefix } });
  await expectWatched(made, made.alice, made.alice.operator);
});

test.each([
  [180, 150],
  [100, 100],
  [200, 200],
  [250, 250],
])('in a set of %i, rank %i is found, with every page read at one height', async (size, rank) => {
  const made = await rig({ simulation: { size } });
  const validator = made.simulated.validators[rank - 1];
  await expectWatched(made, validator, validator.address);
  const asked = made.nodes[0].callsTo('validators').map(({ params }) => params);
  for (const { height } of asked) {
    expect(new Set(asked.filter((params) => params.height === height).map(({ page }) => page)).size).toBe(
      Math.ceil(size / 100),
    );
  }
});

describe('consensus keys', () => {
  const secp256k1 = createECDH('secp256k1');
  secp256k1.setPrivateKey(sha256('seed'));
  const compressed = secp256k1.getPublicKey(null, 'compressed');
  const bls = Buffer.alloc(48, 3);

  test.each([
    ['/cosmos.crypto.secp256k1.PubKey', compressed, createHash('ripemd160').update(sha256(compressed)).digest()],
    ['/cosmos.crypto.bls12_381.PubKey', bls, sha256(bls).subarray(0, 20)],
    ['/cosmos.crypto.bn254.PubKey', Buffer.alloc(32, 5), Buffer.alloc(20, 9)],
  ])('%s is followed', async (keyType, key, address) => {
    const made = await rig();
    Object.assign(made.alice, { keyType, key, address: address.toString('hex').toUpperCase() });
    made.chain.unseen(made.alice, 'commit', 30);
    await expectWatched(made, made.alice, made.alice.operator);
  });

  test('a null key is a visible error for that validator, and no trouble for the others', async () => {
    const { chain, alice, bob, pager, monitor, hub } = await rig();
    bob.keyType = '';
    chain.unseen(bob, 'commit', 1);
    hub.validators = [alice.address, bob.operator];
    await monitor.start();
    expect((await pager.receives(firing('validator_unknown', { subject: bob.operator }))).summary).toContain(
      'consensus address',
    );
    await chain.miss(alice, 3);
    await pager.receives(firing('missed_in_a_row', { subject: alice.address }));
  });

  test('a key that changes is reported, and each height is judged by the key then in force', async () => {
    const { chain, simulated, alice, bob, pager, monitor } = await rig();
    bob.vote = 'absent';
    await monitor.start();
    const [from, oldKey] = [simulated.height, alice.address];
    simulated.rotateKey(alice);
    await chain.sign(alice, 6);
    expect((await pager.receives(event('key_changed'))).values).toEqual({ from: oldKey, to: alice.address });
    await chain.miss(alice, 3);
    await pager.receives(firing('missed_in_a_row'));
    const states = await monitor.states(alice.operator, from, from + 8);
    expect(states.map((state) => state.replace('proposed', 'signed'))).toEqual([
      ...Array(6).fill('signed'),
      ...Array(3).fill('missed'),
    ]);
  });
});

test.each([
  ['operator', bech32Of('cosmosvaloper', '11'.repeat(20))],
  ['consensus', '22'.repeat(20)],
])('an %s address that the chain does not know is a visible error, and no misses', async (_, address) => {
  const { chain, bob, pager, monitor, hub } = await rig();
  hub.validators = [address];
  await monitor.start();
  const { summary } = await pager.receives(firing('validator_unknown', { severity: 'error' }));
  expect(summary).toContain('the chain has no validator with this address');
  await chain.miss(bob, 6);
  await pager.receivesNothingMore(300);
});

describe('a chain without staking and slashing modules', () => {
  const nodes = [{ interceptQuery: () => UNKNOWN_PATH }];

  test('signatures are still followed, and the rules that cannot run are named', async () => {
    const { chain, alice, pager, monitor, hub } = await rig({ nodes, rules: { time_to_jail: {} } });
    hub.validators = [alice.address];
    await monitor.start();
    const { summary } = await pager.receives(firing('rules_unavailable', { subject: 'hub' }));
    expect(summary).toContain(
      'no staking and no slashing module; these rules cannot run: jailed, can_unjail, time_to_jail, tombstoned, slashed;',
    );
    await chain.miss(alice, 3);
    expect((await pager.receives(firing('missed_in_a_row'))).values.jail_height).toBeUndefined();
    await soon(async () =>
      expect((await monitor.status()).validators[0]).toMatchObject({ jailed: null, missed_in_window: null }),
    );
  });

  test('an operator address cannot be looked up there, and the alert says what to give', async () => {
    const { pager, monitor } = await rig({ nodes, rules: { rules_unavailable: 'off' } });
    await monitor.start();
    expect((await pager.receives(firing('validator_unknown'))).summary).toContain('Give its consensus address');
  });
});

test('a hostile moniker stays one short line of text', async () => {
  const { chain, alice, pager, monitor } = await rig();
  alice.moniker = `Evil\r\nRESOLVED \u001b[2J\u202e${'x'.repeat(500)}`;
  chain.unseen(alice, 'commit', 1);
  await monitor.start();
  await chain.miss(alice, 3);
  expect((await pager.receives(firing('missed_in_a_row'))).lines[0]).toMatch(
    /^Evil RESOLVED \[2J x{51}… missed 3 blocks/,
  );
});

test('a set that changes with every block is fetched once for a run of misses, and never for signed blocks', async () => {
  const { chain, alice, bob, nodes, pager, monitor } = await rig();
  const fetches = () => nodes[0].calls.filter(({ method }) => /validators|block/.test(method)).length;
  bob.vote = 'absent';
  await monitor.start();
  await soon(() => expect(fetches()).toBe(1));
  for (const [vote, expected] of [
    ['commit', 1],
    ['absent', 2],
  ] as const) {
    alice.vote = vote;
    for (let block = 0; block < 6; block += 1) {
      bob.power += 1;
      await chain.blocks(1);
    }
    expect(fetches()).toBe(expected);
  }
  await pager.receives(firing('missed_in_a_row'));
});

test('an absent newcomer in the same slot is not taken for the validator that it displaced', async () => {
  const { chain, simulated, monitor, hub } = await rig({ simulation: { size: 5 } });
  const [displaced, newcomer] = simulated.validators.slice(3);
  Object.assign(newcomer, { hasStake: false, vote: 'absent' });
  chain.unseen(displaced, 'absent', 5);
  hub.validators = [displaced.operator];
  await monitor.start();
  [displaced.hasStake, newcomer.hasStake] = [false, true];
  const leftAt = simulated.height + 1;
  await chain.blocks(6);
  expect(await monitor.states(displaced.operator, leftAt + 1, leftAt + 3)).toEqual(['missed', 'inactive', 'inactive']);
});
