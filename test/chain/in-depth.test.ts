// A second story on a real chain: the whole set, a proposal, its upgrade, and a copied key.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { Modules } from '../../activities/sources/cosmos/modules';
import { readBalance, readUnclaimed } from '../../activities/sources/cosmos/modules/bank';
import { readPlan, readProposal } from '../../activities/sources/cosmos/modules/gov';
import { valueOf } from '../../activities/sources/cosmos/modules/queries';
import { Reader } from '../../activities/sources/cosmos/reader';
import { serve } from '../services/serve';
import { Telegram } from '../services/telegram';
import { cleanUp, eventually, soon } from '../support/basics';
import { ask } from '../support/chats';
import { UNPACED } from '../support/driver';
import { tool } from '../support/needs';
import { Nightduty } from '../support/nightduty';
import { Pager, searching } from '../support/pager';
import { CHAIN_ID, Network, type RealNode } from './network';

const testChain = tool('TEST_CHAIN');
/** Long enough that nobody is jailed. */
const WINDOW = 400;
const GOV_ACCOUNT = 'cosmos10d07y265gmmuvt4z0w9aw880jnsr700j6zn9kn';

jest.setTimeout(240_000);
afterAll(cleanUp);

testChain.describe('a real Cosmos SDK chain, in depth', () => {
  let network: Network, pager: Pager, telegram: Telegram, monitor: Nightduty;
  let alice: RealNode, bob: RealNode, carol: RealNode, dave: RealNode;
  let upgradeAt: number;
  const { all, last } = searching(() => pager);
  const restOf = ({ ports }) => `http://127.0.0.1:${ports.rest}`;

  async function transact(node: RealNode, ...args: string[]) {
    const { txhash } = await node.submit(alice, ...args, '--gas', '500000', '--fees', '5000stake');
    expect((await eventually(() => alice.call(`tx?hash=0x${txhash}`))).tx_result).toMatchObject({ code: 0 });
  }

  beforeAll(async () => {
    network = await Network.start(testChain.path, WINDOW);
    [alice, bob, carol, dave] = network.nodes;
    [pager, telegram] = [await Pager.start(), await new Telegram().start()];
    const ports = { rest: restOf(alice), metrics: `http://127.0.0.1:${alice.ports.metrics}` };
    const hub = {
      chain_id: CHAIN_ID,
      every: '300ms',
      votes: true,
      whole_set: { groups: [0, 1, 50, 100] },
      nodes: network.nodes.map(({ name, rpc }) => ({ name, rpc, ...(name === 'alice' && ports) })),
      validators: [alice.operator, dave.operator],
      accounts: [{ name: 'fees', address: alice.account, rules: { balance_low: { warning: 895_000_000 } } }],
      rules: {
        missed_in_a_row: { warning: 4, critical: 'off' },
        chain_halted: { warning: '8s' },
        planned_halt: { warning: '2s' },
        upgrade_missed: { for: '5s' },
      },
    };
    const channels = {
      ops: { type: 'webhook', url: pager.url },
      fans: { ...telegram.config, commands: true, public: true },
    };
    monitor = await Nightduty.install({ ...UNPACED, channels, chains: { hub } });
    await monitor.start();
  });

  test('a paused validator is named as proposer, has no vote seen, and has its subscriber mentioned', async () => {
    await eventually(async () => (await monitor.get('/api/v1/chains/hub/validators')).status === 200);
    await ask(telegram, `/subscribe ${dave.operator}`, /^Subscribed/, { user: 77 });
    const pausedAt = await alice.height();
    dave.pause();
    const page = await last({ status: 'firing', rule: 'missed_in_a_row', subject: dave.operator });
    await eventually(async () => (await alice.height()) > pausedAt + 10, 120_000);
    dave.resume();
    expect(page.values.seen).toBe('nothing');

    // While it was paused, each block that another did not propose in the first round was its turn.
    const failed = [];
    for (let height = pausedAt + 3; height <= pausedAt + 10; height += 1) {
      if ((await alice.call(`commit?height=${height}`)).signed_header.commit.round > 0) failed.push(height);
    }
    const named = (subject?) => all({ rule: 'missed_proposal', subject }).map(({ values }) => Number(values.height));
    await soon(() => expect(named(dave.operator).filter((height) => failed.includes(height))).toHaveLength(2));
    const [first, second] = named(dave.operator).filter((height) => failed.includes(height));
    expect(Math.abs(second - first)).toBe(4);
    const report = await eventually(() => telegram.seen.find(({ text }) => text.includes('dave is skipping blocks')));
    expect(report.called).toEqual(['77']);
  });

  test("every validator's window count equals the chain's, in the set and in the record", async () => {
    const { block, validators } = (await monitor.get('/api/v1/chains/hub/validators')).body;
    for (const { operator, consensusHex } of network.nodes) {
      const { val_signing_info: info } = await alice.rest(
        `/cosmos/slashing/v1beta1/signing_infos/${bech32Of('cosmosvalcons', consensusHex)}`,
        block,
      );
      const counter = Number(info.missed_blocks_counter);
      expect(validators.find(({ address }) => address === operator).missed_in_window).toBe(counter);
      await soon(async () => {
        const { blocks } = (
          await monitor.get(`/api/v1/chains/hub/validators/${operator}/blocks?from=1&to=${block - 1}`)
        ).body;
        expect(blocks.filter(({ state }) => state === 'missed')).toHaveLength(counter);
      });
    }
    expect(validators.find(({ moniker }) => moniker === 'dave').missed_in_window).toBeGreaterThan(5);
  });

  test('a proposal is submitted, goes unvoted, is voted on and passes', async () => {
    upgradeAt = (await alice.height()) + 50;
    const upgrade = {
      '@type': '/cosmos.upgrade.v1beta1.MsgSoftwareUpgrade',
      authority: GOV_ACCOUNT,
      plan: { name: 'v2', height: String(upgradeAt) },
    };
    const path = join(alice.home, 'proposal.json');
    writeFileSync(
      path,
      JSON.stringify({ messages: [upgrade], deposit: '10000000stake', title: 'Go to v2', summary: 'Soon' }),
    );
    await transact(alice, 'submit-proposal', path);
    await Promise.all([bob, carol].map((node) => transact(node, 'vote', '1', 'yes')));
    expect((await last({ rule: 'new_proposal' })).values).toMatchObject({ proposal: '1', title: 'Go to v2' });
    const page = await last({ status: 'firing', rule: 'not_voted', subject: alice.operator });
    await transact(alice, 'vote', '1', 'no');
    await last({ status: 'resolved', incident: page.incident });

    const { values } = await last({ rule: 'proposal_concluded' });
    expect(values).toMatchObject({ result: 'passed', yes: '197000000', no: '100000000', abstain: '0', veto: '0' });
    await last({ status: 'resolved', rule: 'not_voted', subject: dave.operator });
    expect((await last({ status: 'firing', rule: 'balance_low' })).values).toMatchObject({ denom: 'stake' });
  });

  test('the upgrade is announced, and halts the chain as planned', async () => {
    expect((await last({ status: 'firing', rule: 'upgrade_soon' })).values.upgrade_height).toBe(upgradeAt);
    await last({ status: 'firing', rule: 'planned_halt' });
    expect((await monitor.cli('status')).stdout).toContain(`Upgrade v2 at block ${upgradeAt}, halted as planned`);
  });

  test('meanwhile, REST gives what ABCI does', async () => {
    const closed = await serve(async ({ json, text }) =>
      json.method === 'abci_query'
        ? { status: 403 }
        : { body: await (await fetch(alice.rpc, { method: 'POST', body: text })).text() },
    );
    const answers = [{ rpc: alice.rpc }, { rpc: closed.url, rest: restOf(alice) }].map(async (node) => {
      const { pool } = new Reader({ every: 1000, nodes: [{ name: 'node', rules: {}, ...node }] });
      await pool.probe(pool.nodes[0]);
      const modules = new Modules({ every: 1000 }, pool);
      return {
        params: await modules.params.get(),
        validators: await modules.validatorsAt(5),
        infos: [...(await modules.signingInfos(0, []))],
        stranger: await modules.validator(bech32Of('cosmosvaloper', '11'.repeat(20)), 0),
        proposal: valueOf(await readProposal(modules.queries, '1')),
        plan: valueOf(await readPlan(modules.queries)),
        balance: await readBalance(modules.queries, bob.account, 'stake'),
        unclaimed: await readUnclaimed(modules.queries, bob.operator, 'stake'),
      };
    });
    const [byAbci, byRest] = await Promise.all(answers);
    expect(byRest).toEqual(byAbci);
    expect(byAbci).toMatchObject({ stranger: 'missing', plan: { name: 'v2' }, balance: 900_995_000n });
    expect(byAbci.unclaimed).toBeGreaterThan(1000n);
  });

  test('when the others resume, the node that stays behind is paged for', async () => {
    for (const node of [alice, bob, carol]) {
      await node.kill();
      node.start('v2');
    }
    await last({ status: 'resolved', rule: 'planned_halt' });
    const page = await last({ status: 'firing', rule: 'upgrade_missed', subject: 'dave', severity: 'critical' });
    await dave.kill();
    dave.start('v2');
    await last({ status: 'resolved', incident: page.incident });
    expect(all({ rule: 'chain_halted' })).toEqual([]);
    await soon(async () =>
      expect((await monitor.status()).chains[0].nodes[0]).toMatchObject({
        peers: 3,
        ports: { rpc: 'ok', rest: 'ok', metrics: 'ok' },
      }),
    );
  });

  test('a copied key raises duplicate_signer before it has signed', async () => {
    const twin = await network.startTwinOf(carol, []);
    monitor.config.chains.hub.nodes.push({ name: 'spare', rpc: twin.rpc });
    await monitor.apply();
    const { values } = await last({ status: 'firing', rule: 'duplicate_signer', severity: 'critical' });
    expect(values).toEqual({ consensus_address: carol.consensusHex, nodes: 'carol, spare' });
    expect(all({ severity: 'error' })).toEqual([]);
  });
});
