// The right answers are those that the recordings' own README computed from each file.
import { QuerySigningInfoResponse, QuerySigningInfosResponse } from 'cosmjs-types/cosmos/slashing/v1beta1/query';
import { QueryValidatorResponse } from 'cosmjs-types/cosmos/staking/v1beta1/query';
import { bech32Of, parseAddress } from '../../../activities/sources/cosmos/address';
import * as replies from '../../../activities/sources/cosmos/replies';
import { CometRpc } from '../../../activities/sources/cosmos/rpc';
import { Validator } from '../../../activities/sources/cosmos/validator';
import { cleanUp } from '../../support/basics';
import { describeRecorded } from '../../support/needs';
import { file, modulesWith, serving } from './recordings';

afterEach(cleanUp);

const resultOf = (path) => file(path).result ?? file(path);

const rpcWith = async (path) => new CometRpc(await serving(() => file(path)));

const abciReply = (bytes) => ({
  result: { response: { code: 0, height: '1', value: Buffer.from(bytes).toString('base64') } },
});

/** The commit that a recorded block carries, in the form of a /commit reply. */
function commitIn(path) {
  const { header, last_commit: commit } = resultOf(path).block;
  return replies.commit.parse({ signed_header: { header, commit } });
}

const slotsWith = (commit, vote) => commit.slots.flatMap((slot, index) => (slot.vote === vote ? [index] : []));
const validator = (address) => new Validator({ address, rules: {} }, { keys: [] });

describeRecorded('replies of real chains', () => {
  test.each([
    [
      'cosmoshub-0.37',
      { chainId: 'cosmoshub-4', version: '0.37.6', height: 21076916, earliest: 21065923, syncing: false },
    ],
    ['babylon-0.38', { chainId: 'bbn-1', version: '0.38.17', height: 290884, earliest: 1 }],
    ['local-gaia-v0.34', { version: 'v0.34.9', height: 165 }],
    ['local-0.38-alpha', { version: '0.38.0-alpha.1', height: 232 }],
  ])('status of %s', async (name, expected) => {
    expect(await (await rpcWith(`rpc-status/${name}`)).status()).toMatchObject(expected);
  });

  test.each([
    ['a null key', { address: 'AB', pub_key: null }],
    ['a BLS key', { address: 'AB', pub_key: { type: 'cometbft/PubKeyBls12_381', value: 'AAAA' } }],
    ['no validator at all', null],
  ])('a status with %s is still read', (_, info) => {
    expect(replies.status.parse({ ...resultOf('rpc-status/babylon-0.38'), validator_info: info }).height).toBe(290884);
  });

  test('a canonical commit and its set tell the absent, the nil, the proposer and the outsider apart', async () => {
    const commit = await (await rpcWith('rpc-commit/mocha-157001-canonical')).commit(157001);
    const members = await (await rpcWith('rpc-validators/mocha-157001')).validators(157001);
    const stateOf = (address) => validator(address).stateIn(commit, members);
    expect(stateOf('D636B85D0EF3EDE4C99AE94CFE258CC23251C462')).toBe('missed');
    expect(stateOf('CD10B5095AC4541972E0C0FDE35A39CF92A040DA')).toBe('nil');
    expect(stateOf('9141BB6C41EF0D4A6B6F861C9348CA13A71495E8')).toBe('proposed');
    expect(stateOf('00'.repeat(20))).toBe('inactive');
    expect(members.filter(({ address }) => stateOf(address) === 'signed')).toHaveLength(97);
  });

  test('the commit that one node saw, with 48 absent, is refused as not final', async () => {
    const { header, commit } = resultOf('rpc-commit/mocha-157001-signed-block');
    const seen = { signed_header: { header, commit }, canonical: false };
    expect(slotsWith(replies.commit.parse(seen), 'absent')).toHaveLength(48);
    await expect(new CometRpc(await serving(() => ({ result: seen }))).commit(157001)).rejects.toMatchObject({
      kind: 'lacking',
    });
  });

  test('a commit of Tendermint 0.34', async () => {
    expect(await (await rpcWith('rpc-commit/local-gaia-10')).commit(10)).toMatchObject({
      hasEvidence: false,
      slots: [{ vote: 'commit' }],
    });
  });

  test('the two pages of the Hub are joined in the order of its commit', async () => {
    const rpc = new CometRpc(await serving((_, { page }) => file(`rpc-validators/cosmoshub-page${page}`)));
    const members = await rpc.validators(21955392);
    expect(members).toHaveLength(180);
    expect(members.map(({ address }) => address)).toEqual(
      commitIn('rpc-block/cosmoshub-21955288').slots.map(({ address }) => address),
    );
  });

  test('a set with BLS keys', () => {
    const { total, members } = replies.validators.parse(resultOf('rpc-validators/berachain-bartio-bls'));
    expect([total, members.length, Buffer.from(members[0].key, 'base64').length]).toEqual([141, 30, 48]);
  });

  test.each([
    ['cosmoshub-21077108', 180, 0],
    ['celestia-8880520', 63, 37],
    ['mocha-1768659', 100, 0],
    ['local-gaia-height-1', 0, 0],
  ])('block %s carries %i votes, %i absences and no evidence', async (name, votes, absences) => {
    const commit = commitIn(`rpc-block/${name}`);
    expect([slotsWith(commit, 'commit').length, slotsWith(commit, 'absent').length, commit.hasEvidence]).toEqual([
      votes,
      absences,
      false,
    ]);
    expect(await (await rpcWith(`rpc-block/${name}`)).offences(1)).toEqual([]);
  });

  test('double-sign evidence, in either spelling', () => {
    const [found] = resultOf('rpc-block/local-double-sign-search').blocks;
    const respelled = JSON.parse(
      JSON.stringify(found).replaceAll('"vote_a"', '"VoteA"').replaceAll('"validator_address"', '"ValidatorAddress"'),
    );
    for (const block of [found, respelled]) {
      expect(replies.block.parse(block)).toEqual([
        { address: '9319035301DA526CC78DCF174A47A74F81401291', height: 8009 },
      ]);
    }
    const { header, last_commit: commit } = found.block;
    expect(replies.commit.parse({ signed_header: { header, commit } }).hasEvidence).toBe(true);
  });

  test.each([
    [
      'celestia-8880520',
      37,
      { address: 'celestiavalcons1edsn8s5znywr9xz6cfmeagnha6yh3trrutd3hx', missed_blocks: '932' },
    ],
    ['osmosis-10499831', 1, { address: 'osmovalcons1z4cs8z66426rrmqpra4tzz2yv0rwmxzz2zunuq', missed_blocks: '3998' }],
  ])('the events of %s are read, in text or base64', (name, count, first) => {
    const liveness = replies.blockResults
      .parse(resultOf(`rpc-block-results/${name}`))
      .filter(({ type }) => type === 'liveness');
    expect(liveness).toHaveLength(count);
    expect(liveness[0].attributes).toMatchObject(first);
  });

  test("Sei's events are base64 in the newer list, with null values", () => {
    const events = replies.blockResults.parse(resultOf('rpc-block-results/sei-54810790'));
    expect(events).toHaveLength(81);
    expect(events[0].attributes).toEqual({ amount: '', validator: expect.stringMatching(/^seivaloper1/) });
  });

  test.each(['celestia-8880520', 'osmosis-10499831', 'injective-137512194', 'dydx-12791634', 'sei-54810790'])(
    '%s holds no slash',
    async (name) => {
      expect(await (await rpcWith(`rpc-block-results/${name}`)).slashes(1)).toEqual([]);
    },
  );

  test.each([
    ['newblock-gaia-0.34', 167],
    ['newblock-0.37', 56],
    ['newblock-0.38', 235],
  ])('the announcement %s', (name, height) => {
    expect(replies.announcement.parse(resultOf(`rpc-websocket/${name}`))).toBe(height);
  });

  test.each(['pruned-height', 'height-zero'])('%s is a height that the node lacks, and no fault', async (name) => {
    await expect((await rpcWith(`rpc-errors/${name}`)).commit(1)).rejects.toMatchObject({ kind: 'lacking' });
  });

  test('an ABCI failure inside a successful reply is a failure', async () => {
    const modules = await modulesWith(() => file('rpc-errors/abci-invalid-request'));
    await expect(modules.params.get()).rejects.toThrow(
      'node: the slashing Params query failed with code 18: unexpected EOF',
    );
  });

  test("the Hub's slashing parameters tolerate 9,500 misses", async () => {
    const modules = await modulesWith(() => file('rpc-abci-query/cosmoshub-slashing-params'));
    expect(await modules.params.get()).toEqual({
      window: 10_000,
      maxMissed: 9500,
      jailMs: 600_000,
      downtimeSlash: 0.01,
      doubleSignSlash: 5,
    });
  });

  test("a page of the Hub's validators", async () => {
    const modules = await modulesWith(({ height }) =>
      height === '0' ? file('rpc-abci-query/cosmoshub-validators') : abciReply([]),
    );
    const all = await modules.validators.get();
    expect([all.length, all.filter(({ bonded }) => bonded).length, all.filter(({ jailed }) => jailed).length]).toEqual([
      100, 25, 40,
    ]);
  });

  test("the Hub's signing infos", async () => {
    const recorded = file('rpc-abci-query/cosmoshub-signing-infos');
    const { info } = QuerySigningInfosResponse.decode(Buffer.from(recorded.result.response.value, 'base64'));
    const queue = info.map((valSigningInfo) => abciReply(QuerySigningInfoResponse.encode({ valSigningInfo }).finish()));
    const modules = await modulesWith(({ path }) => (path.endsWith('Infos') ? recorded : queue.shift()));
    const read = [];
    for (const { address } of info) read.push(((await modules.signingInfo(address, 0)) as { value }).value);
    expect([read[1].missed, read.filter(({ tombstoned }) => tombstoned).length]).toEqual([23, 3]);
    expect(await modules.consensusPrefix()).toBe('cosmosvalcons');
  });

  test("a Hub validator's key gives its known consensus address", async () => {
    const { operator_address: operatorAddress, consensus_pubkey: key } = file(
      'rest-staking/cosmoshub-validator',
    ).validator;
    const consensusPubkey = {
      typeUrl: key['@type'],
      value: Buffer.concat([Buffer.from([10, 32]), Buffer.from(key.key, 'base64')]),
    };
    const reply = QueryValidatorResponse.fromPartial({ validator: { operatorAddress, consensusPubkey } });
    const modules = await modulesWith(() => abciReply(QueryValidatorResponse.encode(reply).finish()));
    const { consensus } = ((await modules.validator(operatorAddress, 0)) as { value }).value;
    expect(consensus).toBe('1AEA8AD7C2BB352C01CDFD6BE21CE8E3B6FCE593');
    expect(bech32Of('cosmosvalcons', consensus)).toBe('cosmosvalcons1rt4g447zhv6jcqwdl447y88guwm0eevnrelgzc');
    expect(parseAddress(operatorAddress).prefix).toBe('cosmosvaloper');
  });
});
