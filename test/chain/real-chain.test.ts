// One story on one real chain. Each test goes on from where the one before it ended.
import { bech32Of } from '../../activities/sources/cosmos/address';
import { cleanUp, eventually, onCleanup, sleep } from '../support/basics';
import { QUIET_RULES, UNPACED } from '../support/driver';
import { tool } from '../support/needs';
import { Nightduty } from '../support/nightduty';
import { Pager, searching } from '../support/pager';
import { CHAIN_ID, Network, type RealNode, WINDOW } from './network';

const testChain = tool('TEST_CHAIN');

jest.setTimeout(240_000);
afterAll(cleanUp);

testChain.describe('a real Cosmos SDK chain', () => {
  let network: Network, pager: Pager, monitor: Nightduty;
  let alice: RealNode, bob: RealNode, carol: RealNode, dave: RealNode;
  let jailedAt: number, unjailedAt: number;
  /** What the API said of Dave's window, by the newest commit judged. */
  const windowCounts = new Map<number, number>();

  const { all, last } = searching(() => pager);
  const reach = (height: number) => eventually(async () => (await monitor.height()) >= height, 120_000);
  const counterAt = async (node: RealNode, height: number) => {
    const address = bech32Of('cosmosvalcons', node.consensusHex);
    const { val_signing_info: info } = await alice.rest(`/cosmos/slashing/v1beta1/signing_infos/${address}`, height);
    return Number(info.missed_blocks_counter);
  };
  const isJailedAt = async ({ operator }: RealNode, height: number) =>
    (await alice.rest(`/cosmos/staking/v1beta1/validators/${operator}`, height)).validator.jailed;

  beforeAll(async () => {
    network = await Network.start(testChain.path);
    [alice, bob, carol, dave] = network.nodes;
    pager = await Pager.start();
    const hub = {
      chain_id: CHAIN_ID,
      every: '500ms',
      nodes: [dave, alice, bob].map(({ name, rpc }) => ({ name, rpc })),
      validators: [dave.operator, carol.consensusHex.toLowerCase(), alice.account],
      rules: {
        missed_in_a_row: { warning: 4, critical: 8 },
        node_down: { warning: '8s' },
        chain_halted: { warning: 'off', critical: '12s' },
      },
    };
    monitor = await Nightduty.install({
      ...UNPACED,
      channels: { ops: { type: 'webhook', url: pager.url } },
      chains: { hub },
    });
    await monitor.start();

    const sampler = setInterval(async () => {
      const chain = (await monitor.status().catch(() => undefined))?.chains[0];
      if (chain?.height) windowCounts.set(chain.height, chain.validators[0].missed_in_window);
    }, 100);
    onCleanup(() => clearInterval(sampler));
  });

  test('the operator, hex and account forms of an address all find their validator', async () => {
    const { validators } = (await monitor.status()).chains[0];
    expect(validators.map(({ moniker, jailed }) => [moniker, jailed])).toEqual([
      ['dave', false],
      ['carol', false],
      ['alice', false],
    ]);
    const { sources } = await monitor.json('check', '--online');
    expect(sources.map(({ ok }) => ok)).toEqual(Array(6).fill(true));
  });

  /** Beside the running monitor. On a busy machine a healthy validator misses the odd block, which must not count. */
  const verify = async (...flags: string[]) => {
    const rules = { missed_in_a_row: { warning: 'off' }, missed_proposal: 'off', ...QUIET_RULES };
    const trial = await Nightduty.install({ chains: { hub: { ...monitor.config.chains.hub, rules } } });
    const { code, stdout } = await trial.cli('verify', '--json', ...flags);
    return { code, failed: JSON.parse(stdout).verdicts.filter(({ result }) => result === 'fail') };
  };

  test('verify passes while all four validators run', async () => {
    expect(await verify('--for', '3s')).toEqual({ code: 0, failed: [] });
  });

  test('a short outage pages, names the cause and resolves', async () => {
    await reach(WINDOW - 5);
    dave.pause();
    const page = await last({ status: 'firing', rule: 'missed_in_a_row', subject: dave.operator });
    dave.resume();
    expect(page.summary).toMatch(
      /^dave missed \d+ blocks in a row on hub; jailed in about .* its node dave (is not answering|has been down)/,
    );
    await last({ status: 'resolved', incident: page.incident });
  });

  test('the forecast equals the height at which the chain jails, with old misses in the ring', async () => {
    // The first outage is now about to leave the window, so each new miss replaces an old one for a while.
    const first = all({ status: 'firing', rule: 'missed_in_a_row', subject: dave.operator })[0];
    await reach(Number(first.values.height) + WINDOW - 12);
    const stoppedAt = await alice.height();
    await dave.kill();
    const { summary } = await last({ status: 'firing', rule: 'jailed', subject: dave.operator });
    expect(summary).toMatch(
      /can be unjailed from 20.* tx slashing unjail --from OPERATOR_KEY --chain-id nightduty-test-1/,
    );

    jailedAt = stoppedAt;
    while (!(await isJailedAt(dave, jailedAt))) jailedAt += 1;
    const pages = all({ status: 'firing', rule: 'missed_in_a_row', subject: dave.operator }).filter(
      ({ values }) => Number(values.height) > stoppedAt,
    );
    expect(pages.map(({ severity }) => severity)).toEqual(['warning', 'critical']);
    for (const { values } of pages) expect(values).toMatchObject({ jail_height: jailedAt, jail_height_exact: true });
    expect((await last({ rule: 'slashed', subject: dave.operator })).values).toMatchObject({
      block: jailedAt,
      reason: 'missing_signature',
      burned: '970000',
    });
    await last({ status: 'firing', rule: 'node_down', subject: 'dave' });
  });

  test('verify fails while one is stopped, and names it', async () => {
    const { code, failed } = await verify('--for', '3s');
    expect([code, failed.map(({ subject, rule }) => `${subject} ${rule}`)]).toEqual([
      1,
      expect.arrayContaining([`${dave.operator} jailed`, 'dave source_read']),
    ]);
  });

  test('an unjailed validator resolves everything that was open', async () => {
    await last({ status: 'firing', rule: 'can_unjail', subject: dave.operator });
    dave.start();
    await eventually(async () => (await dave.height()) >= (await alice.height()), 120_000);
    const { txhash } = await dave.submit(alice, 'unjail');
    const { height, tx_result: result } = await eventually(() => alice.call(`tx?hash=0x${txhash}`));
    expect(result.code).toBe(0);
    unjailedAt = Number(height);

    for (const rule of ['jailed', 'can_unjail', 'node_down']) await last({ status: 'resolved', rule });
    await eventually(
      async () => !(await monitor.status()).incidents.some(({ subject }) => subject === dave.operator),
      120_000,
    );
    expect(all({ rule: 'inactive' })).toEqual([]);
    expect(all({ rule: 'jailed' }).map(({ status }) => status)).toEqual(['firing', 'resolved']);
    expect(all({ rule: 'slashed' })).toHaveLength(1);
  });

  test("our window count equals the chain's counter at every height", async () => {
    await reach(unjailedAt + 10);
    const top = await monitor.height();
    const { blocks } = (await monitor.get(`/api/v1/chains/hub/validators/${dave.operator}/blocks?from=1&to=${top}`))
      .body;
    const firstKnown = blocks.find(({ state }) => state !== 'unknown').height;
    expect(blocks.filter(({ state, height }) => state === 'unknown' && height > firstKnown)).toEqual([]);
    expect(blocks.filter(({ state }) => state === 'inactive').map(({ height }) => height)).toEqual(
      Array.from({ length: unjailedAt - jailedAt }, (_, index) => jailedAt + 2 + index),
    );

    const [ours, theirs] = [{}, {}];
    for (let block = firstKnown === 1 ? 2 : firstKnown + WINDOW; block <= top; block += 1) {
      const from = block >= jailedAt ? unjailedAt + 2 : block - WINDOW;
      const counted = blocks.filter(({ height }) => height >= Math.max(from, block - WINDOW) && height < block);
      const counter = await counterAt(dave, block);
      ours[block] = [counted.filter(({ state }) => state === 'missed').length, windowCounts.get(block - 1) ?? counter];
      theirs[block] = [counter, counter];
    }
    expect(ours).toEqual(theirs);
    expect(windowCounts.size).toBeGreaterThan(WINDOW);
    expect(Math.max(...windowCounts.values())).toBeGreaterThan(10);
  });

  test('a report finds the same jailing, slash and forecast in the past', async () => {
    const { alerts } = await monitor.json('report', 'hub', '--from', '1');
    const told = (rule) => alerts.filter((one) => one.subject === dave.operator && one.rule === rule);
    expect(told('jailed').map(({ status, height }) => [status, height + 1])).toEqual([
      ['firing', jailedAt],
      ['resolved', unjailedAt],
    ]);
    expect(told('slashed').map(({ values }) => values)).toEqual(all({ rule: 'slashed' }).map(({ values }) => values));
    const pages = told('missed_in_a_row').filter(({ status, height }) => status === 'firing' && height < jailedAt);
    expect(pages.at(-1).values.jail_height).toBe(jailedAt);
    expect(told('inactive')).toEqual([]);
  });

  test('a halt pages once, and its end resolves', async () => {
    const before = pager.messages.length;
    for (const node of [carol, dave]) node.pause();
    const page = await last({ status: 'firing', rule: 'chain_halted' });
    for (const node of [carol, dave]) node.resume();
    expect(page.summary).toMatch(/2 nodes agree, so the chain has most likely halted/);
    await last({ status: 'resolved', incident: page.incident });
    await reach((await alice.height()) + 6);
    const aboutTheHalt = pager.messages
      .slice(before)
      .filter(({ rule }) => /chain_halted|node_stuck|no_usable_node/.test(rule));
    expect(aboutTheHalt.map(({ status }) => status)).toEqual(['firing', 'resolved']);
  });

  test('a double sign is reported, with its slash and the tombstone', async () => {
    const subject = carol.consensusHex.toLowerCase();
    await network.startTwinOf(carol);
    // The twins propose different blocks, and each votes for its own.
    for (let sent = 0; all({ rule: 'tombstoned' }).length === 0 && sent < 150; sent += 1) {
      await bob.submit(alice, 'send', 'operator', alice.account, '1stake');
      await sleep(300);
    }
    const { values } = await last({ rule: 'double_sign', subject });
    const { block } = await alice.call(`block?height=${values.evidence_block}`);
    expect(
      block.evidence.evidence.map(({ value }) => [value.vote_a.validator_address, Number(value.vote_a.height)]),
    ).toContainEqual([carol.consensusHex, values.height]);
    expect((await last({ rule: 'slashed', subject })).values).toMatchObject({ reason: 'double_sign' });
    await last({ status: 'firing', rule: 'tombstoned', subject });
    expect(all({ rule: 'can_unjail', subject })).toEqual([]);
    expect(all({ severity: 'error' }).filter(({ subject: about }) => about !== 'dave')).toEqual([]);
  });
});
