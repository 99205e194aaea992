// The old tools' ports, on the real server, over what the real source has written to the read model.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { WebSocket } from 'ws';
import { LiveConfig } from '../../activities/live-config';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { Store } from '../../activities/store/store';
import { Health } from '../../client/health';
import { startWeb } from '../../client/web/server';
import { accountOf, Affairs } from '../support/affairs';
import { cleanUp, eventually, freePort, onCleanup, sleep, tempDir } from '../support/basics';
import { describeUnless, lackOf } from '../support/needs';
import { configOf } from '../support/probes';
import { rig } from '../support/rig';

// The page's files exist only in a build.
jest.mock('../../client/web/assets');

afterEach(cleanUp);

const HOSTILE = 'Al"ice\\ } 1 <b>';

async function start(store: Store, written: object) {
  const config = new LiveConfig('a test', () => configOf(written));
  const web = await startWeb({ config, store, health: new Health(config, store) });
  onCleanup(() => web.close());
}

async function served({ monitor, hub }, { tenderduty = {}, checker = {}, http = {}, channels = {} } = {}) {
  const address = async () => `127.0.0.1:${await freePort()}`;
  const [own, metrics, dashboard, other] = [await address(), await address(), await address(), await address()];
  monitor.store ??= await Store.open(monitor.folder);
  await start(monitor.store, {
    chains: { hub },
    channels,
    http: { listen: own, ...http },
    compat: {
      tenderduty: { metrics, dashboard, ...tenderduty },
      missed_blocks_checker: { metrics: other, ...checker },
    },
  });
  const read = async (where, path) => (await fetch(`http://${where}${path}`)).text();
  const scrape = async () => (await read(metrics, '/metrics')) + (await read(other, '/metrics'));
  return {
    dashboard,
    scrape,
    healthcheck: () => read(other, '/healthcheck'),
    json: async (path) => JSON.parse(await read(dashboard, path)),
    /** Waits until the series that have `label` show these values. */
    shows: (prefix, expected, label = '') =>
      eventually(async () => {
        const samples = [...(await scrape()).matchAll(new RegExp(`^${prefix}_(\\w+)(\\{.*\\})? (\\S+)$`, 'gm'))];
        const chosen = samples.filter(([, , labels = '']) => labels.includes(label));
        expect(Object.fromEntries(chosen.map(([, name, , value]) => [name, Number(value)]))).toMatchObject(expected);
        return true;
      }),
  };
}

const above = (least) => ({ asymmetricMatch: (value) => value > least });

describe("tenderduty's metrics", () => {
  test('count from the start of the process, with nil votes and proposals as signed', async () => {
    const made = await rig();
    const { chain, alice, monitor, nodes } = made;
    nodes[0].intercept = async (method, _, usual) => {
      const reply = await usual();
      if (method === 'commit') reply['signed_header'].header.data_hash = '';
      return reply;
    };
    const affairs = new Affairs();
    for (const title of ['One', 'Two']) affairs.propose(title, 86_400_000);
    affairs.propose('Three', 86_400_000).voters.push(accountOf(alice));
    nodes[0].interceptQuery = affairs.answer;
    await monitor.start();
    await chain.miss(alice, 2);
    const { shows, scrape } = await served(made, { tenderduty: { labels: { hub: 'Cosmos Hub ⚛' } } });
    await shows('tenderduty', { signed_blocks: 0, missed_blocks: 0, consecutive_missed_blocks: 2 });

    await chain.sign(alice, 8);
    alice.vote = 'nil';
    await chain.blocks(1);
    await chain.miss(alice, 3);
    await shows('tenderduty', {
      signed_blocks: 9,
      proposed_blocks: 2,
      empty_proposed_blocks: 2,
      consecutive_empty_blocks: 2,
      missed_blocks: 3,
      consecutive_missed_blocks: 3,
      missed_block_window: 1000,
      missed_blocks_for_window: 5,
      total_unvoted_gov_proposals: 2,
      total_monitored_endpoints: 1,
      total_unhealthy_endpoints: 0,
      endpoint_down_seconds: 0,
    });
    const text = await scrape();
    expect(text).toContain('tenderduty_missed_blocks{name="Cosmos Hub ⚛",chain_id="simulated-1",moniker="Alice"} 3\n');
    expect(text).not.toContain('prevote_present');
  });

  test('tell how a block was missed, also when nothing was scraped meanwhile', async () => {
    const made = await rig({ keys: { votes: true } });
    const { chain, simulated, alice, bob, nodes, monitor } = made;
    const { shows, json } = await served(made);
    await monitor.start();
    await eventually(() => nodes[0].voteSockets.size > 0);
    const vote = ({ address }, type) => ({
      data: { value: { Vote: { type, height: String(simulated.height + 1), validator_address: address } } },
    });
    // The votes on a block show in the commit that the next one carries.
    for (const [index, types] of [[], [1, 2], [1], [1], [], []].entries()) {
      nodes[0].tellVotes([vote(bob, 1), ...types.map((type) => vote(alice, type))]);
      await sleep(50);
      await (index < 2 ? chain.sign(alice) : chain.miss(alice, 1));
    }
    await shows('tenderduty', {
      missed_blocks: 4,
      missed_blocks_prevote_present: 2,
      missed_blocks_precommit_present: 1,
    });
    expect((await json('/state')).Status[0].blocks.slice(0, 4)).toEqual([0, 1, 1, 2]);
  });

  test('time a halt, and a node that is down or syncing but not one that lags', async () => {
    const made = await rig({ history: 0, nodes: [{}, {}, { syncing: true }, { lag: 10 }] });
    const { simulated, nodes, monitor, hub } = made;
    for (let age = 30; age >= 0; age -= 1) simulated.produce(Date.now() - 100_000 - age * 5000);
    Object.assign(hub.nodes[1], { name: undefined, rpc: `${nodes[1].url.replace('//', '//me:hunter2@')}/k3y?key=k3y` });
    const labels = { 'hub/node-1': 'tcp://me:hunter2@sentry:26657?key=k3y' };
    const { shows, scrape, json } = await served(made, { tenderduty: { labels } });
    await monitor.start();
    await shows('tenderduty', {
      time_since_last_block: expect.closeTo(5, 1),
      time_since_last_block_unfinalized: above(94),
      total_unhealthy_endpoints: 2,
    });
    await shows('tenderduty', { endpoint_down_seconds: above(0.6) }, `endpoint="${new URL(nodes[1].url).origin}"`);
    await shows('tenderduty', { endpoint_down_seconds: above(0) }, 'endpoint="node-3"');
    await shows('tenderduty', { endpoint_down_seconds: 0 }, 'endpoint="node-4"');
    await shows('tenderduty', { endpoint_down_seconds: 0 }, 'endpoint="tcp://sentry:26657"');
    expect(JSON.stringify([await scrape(), await json('/state'), await json('/logs')])).not.toMatch(/hunter2|k3y/);
  });
});

describe("tenderduty's dashboard port", () => {
  async function inTrouble(settings?) {
    const made = await rig({ nodes: [{}, { syncing: true }] });
    const valcons = bech32Of('cosmosvalcons', made.bob.address);
    made.hub.validators.push(valcons);
    const ports = await served(made, settings);
    await made.monitor.start();
    await made.chain.miss(made.alice, 3);
    const alert = await made.pager.receives({ rule: 'missed_in_a_row' });
    const other = { ...alert, id: 'other-1', rule: 'balance_low', lines: ['relayer is low'] };
    for (const notification of [alert, other])
      await made.monitor.store.history.add({ notification, channels: ['ops'] });
    const summary = { incidents: [{ ...alert, id: alert.incident }], mutes: [], ignored: [] };
    await made.monitor.store.monitors.publish(`validator/hub/${made.alice.operator}`, 1, summary as never);
    return { ...made, ...ports, valcons };
  }

  test('serves the state and the log, and pushes both', async () => {
    const { json, dashboard, chain, alice, simulated, valcons } = await inTrouble();
    const { msgType, Status } = await json('/state');
    expect([msgType, Status[0].blocks.length, Status[0].blocks.slice(0, 7).sort(), Status[0].blocks[511]]).toEqual([
      'update',
      512,
      [0, 0, 0, 3, 3, 3, 4],
      -1,
    ]);
    expect(Status).toMatchObject([
      {
        ...{ msgType: 'status', name: 'hub', chain_id: 'simulated-1', moniker: 'Alice', height: simulated.height },
        ...{ bonded: true, jailed: false, tombstoned: false, missed: 3, window: 1000, min_signed_per_window: 0.5 },
        ...{ nodes: 2, healthy_nodes: 1, active_alerts: 1 },
        last_error: '🚨 Alice missed 3 blocks in a row on hub\n - node-2 is syncing\n',
      },
      { name: `hub/${valcons}`, moniker: valcons, missed: 0, active_alerts: 0 },
    ]);
    const missed = (height) => `❌ warning Alice missed block ${height} on simulated-1`;
    const logs = await json('/logs');
    expect(logs.map(({ msg }) => msg)).toEqual([
      '🚨 ALERT Alice missed 3 blocks in a row on hub',
      ...[1, 2, 3].map((age) => missed(simulated.height - age)),
    ]);
    expect(logs[0]).toMatchObject({ msgType: 'log', ts: expect.closeTo(Date.now() / 1000, -2.5) });

    const [socket, heard] = [new WebSocket(`ws://${dashboard}/ws`, { origin: 'https://status.example' }), []];
    socket.on('message', (data) => heard.push(JSON.parse(String(data))));
    await once(socket, 'message');
    await chain.miss(alice, 1);
    await eventually(() => heard.at(-1).Status?.[0].height === simulated.height);
    expect(heard.filter((one) => one.msgType === 'log').map(({ msg }) => msg)).toEqual([missed(simulated.height - 1)]);
  });

  test.each([{ tenderduty: { hide_logs: 'yes' } }, { http: { public: true } }, { http: { token: 'let-me-in' } }])(
    'names no node and gives no log with %j',
    async (settings) => {
      const { json } = await inTrouble(settings);
      expect([await json('/logs'), await json('/logsenabled')]).toEqual([[], { enabled: false }]);
      expect((await json('/state')).Status[0]).toMatchObject({ last_error: '', healthy_nodes: 1, active_alerts: 1 });
    },
  );
});

describe("missed-blocks-checker's metrics", () => {
  const checker = { labels: { hub: 'cosmos' }, pretty_names: { hub: 'Cosmos Hub' } };
  const PREFIX = 'missed_blocks_checker';

  test('follow the whole set through a jailing', async () => {
    const made = await rig({ history: 0, simulation: { window: 600, maxMissed: 3 }, keys: { whole_set: true } });
    const { chain, simulated, alice, bob, monitor } = made;
    bob.power = 5000;
    simulated.producePast(800, 1000);
    const channels = { chat: { type: 'telegram', token: '1:a', chat: '1' } };
    const { shows, healthcheck } = await served(made, { checker, channels });
    await monitor.start();
    await chain.miss(alice, 2);
    const of = ({ moniker, operator }) => `{chain="cosmos",moniker="${moniker}",address="${operator}"}`;
    await shows(PREFIX, { missed_blocks: 2, active_blocks: 600, active: 1, jailed: 0, tombstoned: 0 }, of(alice));
    await shows(PREFIX, { validator_rank: 1, voting_power: 0.625, cumulative_voting_power: 0.625 }, of(bob));
    await shows(PREFIX, { validator_rank: 2, voting_power: 0.125, cumulative_voting_power: 0.75 }, of(alice));

    await chain.blocks(2 + 2 + 5);
    const seats = [...simulated.blocks.values()].slice(-601, -1).filter((block) => block.seats.length === 4).length;
    await shows(PREFIX, { active_blocks: seats, active: 0, jailed: 1 }, of(alice));
    await shows(PREFIX, { node_report_entries_total: 1 }, 'type="ValidatorJailed"');
    await shows(PREFIX, { reporter_enabled: 1 }, 'name="telegram"');
    await shows(PREFIX, { reporter_enabled: 0 }, 'name="discord"');
    await shows(PREFIX, { chain_info: 1 }, '{chain="cosmos",pretty_name="Cosmos Hub"}');
    await shows(PREFIX, {
      last_height: simulated.height,
      last_time: expect.closeTo(simulated.blocks.get(simulated.height).time / 1000, -1.5),
      window: 600,
      min_signed: 0.995,
      store_blocks: 600,
      node_blocks: 600,
      node_connected: 1,
      node_reports: above(0),
    });
    expect([seats < 600, await healthcheck()]).toEqual([true, 'ok']);
  });

  describeUnless(lackOf('promtool', '--version'))('promtool', () => {
    test("accepts them and tenderduty's, with a hostile moniker", async () => {
      const made = await rig({ keys: { whole_set: true, votes: true } });
      made.alice.moniker = HOSTILE;
      made.simulated.produce();
      const { shows, scrape } = await served(made);
      await made.monitor.start();
      await shows(PREFIX, { validator_rank: above(0) }, JSON.stringify(HOSTILE));
      const { status, stdout, stderr } = spawnSync('promtool', ['check', 'metrics'], { input: await scrape() });
      expect([status, `${stdout}${stderr}`]).toEqual([0, '']);
    });
  });
});

describe('ports', () => {
  async function opened(written: object) {
    const store = await Store.open(tempDir());
    onCleanup(() => store.close());
    await start(store, written);
  }
  const statusOf = async (url, headers = {}) =>
    (await once(get(url, { headers, agent: false }), 'response'))[0].statusCode;

  test("true stands for the old tools' own", () => {
    const [metrics, dashboard, other] = [28686, 8888, 9570].map((port) => ({ host: '0.0.0.0', port }));
    const tenderduty = { metrics, dashboard, labels: {} };
    expect(configOf({ compat: 'yes' }).compat).toMatchObject({ tenderduty, missed_blocks_checker: { metrics: other } });
    expect(configOf({ compat: { tenderduty: true } }).compat).toEqual({ tenderduty });
    expect(configOf({ compat: false }).compat).toEqual({});
    expect(() => configOf({ compat: { tenderduty: { hide_logs: true } } })).toThrow('needs metrics or dashboard');
  });

  // Only Linux has a second loopback address without being asked.
  (process.platform === 'linux' ? test : test.skip)(
    'on one port, our own routes answer only at our own address',
    async () => {
      const port = await freePort();
      await opened({ http: { listen: `localhost:${port}` }, compat: { tenderduty: { dashboard: `:${port}` } } });
      const at = (host) =>
        Promise.all(
          ['/state', '/api/v1/status', '/api/v1/log', '/metrics'].map((path) =>
            statusOf(`http://${host}:${port}${path}`, { host: 'localhost' }),
          ),
        );
      expect([await at('127.0.0.1'), await at('127.0.0.2')]).toEqual([
        [200, 200, 200, 200],
        [200, 404, 404, 404],
      ]);
      expect(await statusOf(`http://127.0.0.1:${port}/healthz`, { connection: 'upgrade', upgrade: 'h2c' })).toBe(200);
    },
  );

  test('a port that cannot be had is named by its key, and the others are closed again', async () => {
    const [taken, own] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    await opened({ http: { listen: taken } });
    await expect(opened({ http: { listen: own }, compat: { tenderduty: { metrics: taken } } })).rejects.toThrow(
      /is in use.* set compat.tenderduty.metrics to/,
    );
    await expect(opened({ http: { listen: own }, compat: { tenderduty: { metrics: own } } })).rejects.toThrow(
      'http.listen and compat.tenderduty.metrics both serve /metrics',
    );
    await opened({ http: { listen: own } });
  });
});
