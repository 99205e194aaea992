// The right answers are those that the recordings' own README computed from each file.
import { Modules } from '../../../activities/sources/cosmos/modules';
import { readDaemon } from '../../../activities/sources/cosmos/modules/bank';
import { readPlan, readProposals, readVote } from '../../../activities/sources/cosmos/modules/gov';
import { valueOf } from '../../../activities/sources/cosmos/modules/queries';
import { readStakingParams } from '../../../activities/sources/cosmos/modules/staking';
import { parseAddress } from '../../../activities/sources/cosmos/address';
import { fieldsOf, stringOf } from '../../../activities/sources/cosmos/modules/wire';
import { serve } from '../../services/serve';
import { cleanUp } from '../../support/basics';
import { describeRecorded } from '../../support/needs';
import { file, modulesWith, poolWith } from './recordings';

afterEach(cleanUp);

const CLOSED = () => ({ error: { code: -32601, message: 'Method not found' } });

/** A REST port that gives these files in turn, each for a path that ends so, and has no other route. */
async function restWith(routes: Record<string, string[]>) {
  const { url } = await serve(async ({ path, query }) => {
    const files = Object.entries(routes).find(([end]) => path.endsWith(end))?.[1];
    if (files === undefined) return { status: 501, body: file('rest-node/not-implemented') };
    if (files.length === 0 || /^un/.test(query.get('status') ?? '')) return { body: { height: '1', result: [] } };
    const isLast = files.length === 1;
    const body = file(isLast ? files[0] : files.shift());
    // Some recordings are the first page of more.
    if (body.pagination && isLast) body.pagination.next_key = null;
    return { status: body.code ? 400 : 200, body };
  });
  return url;
}

const throughRest = async (routes) => modulesWith(CLOSED, await restWith(routes));
const tally = (items, key) =>
  items.reduce((counts, one) => ({ ...counts, [one[key]]: (counts[one[key]] ?? 0) + 1 }), {});

describeRecorded('what the modules of real chains gave', () => {
  test("the Hub's validators and parameters, through REST", async () => {
    const modules = await throughRest({
      'staking/v1beta1/validators': ['rest-staking/cosmoshub-validators-all'],
      w4328e: ['rest-staking/cosmoshub-validator'],
      'staking/v1beta1/params': ['rest-staking/cosmoshub-params'],
      'slashing/v1beta1/params': ['rest-slashing/cosmoshub-params'],
      relgzc: ['rest-slashing/cosmoshub-signing-info'],
      node_info: ['rest-node/cosmoshub-node-info'],
    });
    const all = await modules.validators.get();
    expect([all.length, tally(all, 'bonded').true, tally(all, 'jailed').true]).toEqual([542, 180, 199]);
    expect(valueOf(await modules.validator('cosmosvaloper1xqz9pemz5e5zycaa89kys5aw6m8rhgsvw4328e', 0))).toMatchObject({
      consensus: '1AEA8AD7C2BB352C01CDFD6BE21CE8E3B6FCE593',
      tokens: 184841834702n,
      commission: 5n * 10n ** 16n,
    });
    const info = valueOf(await modules.signingInfo('cosmosvalcons1rt4g447zhv6jcqwdl447y88guwm0eevnrelgzc', 0));
    expect(info).toMatchObject({ missed: 8, startHeight: 14778937, jailedUntil: 0 });
    expect(await modules.params.get()).toEqual({
      window: 10_000,
      maxMissed: 9500,
      jailMs: 600_000,
      downtimeSlash: 0.01,
      doubleSignSlash: 5,
    });
    expect(await readStakingParams(modules.queries)).toEqual({ maxValidators: 180, bondDenom: 'uatom' });
    expect(await readDaemon(modules.queries)).toBe('gaiad');
    expect(await readPlan(modules.queries)).toBe('absent');
  });

  test('a list goes on by its next key, whatever its total says', async () => {
    const modules = await throughRest({
      'v1beta1/validators': ['rest-staking/cosmoshub-validators-page1', 'rest-staking/cosmoshub-validators-all'],
      'v1beta1/signing_infos': ['rest-slashing/cosmoshub-signing-infos-page1', 'rest-slashing/neutron-signing-infos'],
    });
    const validators = await modules.validators.get();
    expect([validators.length, tally(validators.slice(0, 100), 'bonded').true]).toEqual([642, 25]);
    const infos = [...(await modules.signingInfos(0, [])).values()];
    expect(Math.max(...infos.map(({ missed }) => missed))).toBe(140_000);
    expect(infos.filter(({ address }) => address.startsWith('neutron'))).toHaveLength(332);
  });

  test('the Hub before Stargate', async () => {
    const all = await (
      await throughRest({ '/staking/validators': ['rest-staking/amino-cosmoshub-validators'] })
    ).validators.get();
    expect([all.length, tally(all, 'bonded').true, all[0].consensus]).toEqual([
      125,
      125,
      'A03DC128D38DB0BC5F18AE1872F1CB2E1FD41157',
    ]);
  });

  test("Neutron's keys, by the Hub as its provider", async () => {
    const consumer = await poolWith(
      CLOSED,
      await restWith({ 'v1beta1/signing_infos': ['rest-slashing/neutron-signing-infos'] }),
    );
    const routes = {
      'consumer_chains/3': ['rest-ics/consumer-chains'],
      'address_pairs/0': ['rest-ics/neutron-assigned-keys'],
    };
    const provider = await poolWith(CLOSED, await restWith(routes));
    const modules = new Modules({ every: 1000 }, consumer, provider);
    const infos = await modules.signingInfos(0, []);
    consumer.chainId = 'neutron-1';
    const pairs = file('rest-ics/neutron-assigned-keys').pair_val_con_addr;
    const assigned = await modules.provider.onConsumer(
      pairs.map((one) => ({ consensus: parseAddress(one.provider_address).hex })),
    );
    expect([assigned.length, assigned.filter(({ consensus }) => infos.has(consensus)).length]).toEqual([141, 135]);
  });

  test('assigned keys in protobuf', async () => {
    const recorded = file('rpc-abci-query/ics-assigned-keys');
    const pool = await poolWith(() => recorded);
    const [first] = fieldsOf(Buffer.from(recorded.result.response.value, 'base64'), 1);
    const [atHome, assigned] = [1, 2].map((number) => parseAddress(stringOf(first, number)).hex);
    const { provider } = new Modules({ every: 1000, provider: { consumer_id: '0', nodes: [] } }, pool, pool);
    expect(atHome).not.toBe(assigned);
    expect(await provider.onConsumer([{ consensus: atHome }, { consensus: 'AB' }] as never)).toMatchObject([
      { consensus: assigned },
      { consensus: 'AB' },
    ]);
  });

  test("the Hub's open proposals", async () => {
    const { queries } = await throughRest({ 'v1/proposals': ['rest-gov/cosmoshub-v1-voting'] });
    const open = valueOf(await readProposals(queries, 'open'));
    expect(open.map(({ id, status }) => `${id} ${status}`)).toEqual(
      ['984', '985', '986', '987'].map((id) => `${id} voting_period`),
    );
    expect(open[3]).toMatchObject({
      title: 'Gaia v22 Software Upgrade',
      endsAt: Date.parse('2025-01-24T20:43:50.451Z'),
    });
  });

  test("two pages of all the Hub's proposals", async () => {
    const { queries } = await throughRest({
      'v1/proposals': ['rest-gov/cosmoshub-v1-page1', 'rest-gov/cosmoshub-v1-page3'],
    });
    const all = valueOf(await readProposals(queries, 'newest'));
    expect(tally(all.slice(0, 100), 'status')).toEqual({ passed: 73, rejected: 26, failed: 1 });
    expect(all.filter(({ status }) => status === 'voting_period').map(({ id }) => id)).toEqual(['936']);
    expect([all.length, all.filter(({ title }) => /^(without a title|Msg)/.test(title))]).toEqual([118, []]);
  });

  test('BitSong, which has only v1beta1', async () => {
    const { queries } = await throughRest({
      'v1beta1/proposals': ['rest-gov/bitsong-v1beta1-page1', 'rest-gov/bitsong-v1beta1-page2'],
    });
    const all = valueOf(await readProposals(queries, 'newest'));
    expect(tally(all, 'status')).toEqual({ passed: 23, rejected: 2 });
    expect(all[20]).toMatchObject({
      id: '32',
      title: 'Inflation Reduction',
      tally: { yes: 57933289182652n, veto: 0n },
    });
  });

  test('a vote, and the lack of one', async () => {
    const { queries } = await throughRest({
      'votes/voter': ['rest-gov/vote'],
      'votes/idler': ['rest-gov/vote-not-found'],
    });
    expect([valueOf(await readVote(queries, '936', 'voter')), await readVote(queries, '936', 'idler')]).toEqual([
      'no_with_veto',
      'missing',
    ]);
  });

  test.each([
    ['nibiru-upgrade-plan', { name: 'v1.5.0', height: 8375044 }],
    ['upgrade-plan-none', undefined],
  ])('%s', async (name, value) => {
    const { queries } = await modulesWith(() => file(`rpc-abci-query/${name}`));
    expect(await readPlan(queries)).toEqual({ value, height: expect.any(Number) });
  });
});
