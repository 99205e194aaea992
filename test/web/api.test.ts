// The API and the metrics of the real product, as the operator and as the public.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { request } from 'undici';
import { parseMetrics } from '../../activities/sources/prometheus/parse';
import { ROUTES } from '../../client/web/routes';
import { disk } from '../services/exporter';
import { cleanUp, eventually, ROOT, soon } from '../support/basics';
import { describeUnless, lackOf } from '../support/needs';
import { execute } from '../support/nightduty';
import { firing } from '../support/pager';
import { showcase } from '../support/showcase';

const OPERATOR = { authorization: 'Bearer let-me-in' };

let made: Awaited<ReturnType<typeof showcase>>, incident: string;

async function ask(path: string, headers = {}, body?: object) {
  const post = body && { method: 'POST' as const, body: JSON.stringify(body) };
  const reply = await request(made.url + path.slice(1), {
    ...post,
    headers: { ...(body && { 'content-type': 'application/json' }), ...headers },
  });
  return { status: reply.statusCode, headers: reply.headers, text: await reply.body.text() };
}

const pathOf = ({ path }) =>
  path.replace(':chain', 'hub').replace(':address', made.alice.operator).replace(':id', incident);
const metrics = async (headers = OPERATOR) => (await ask('/metrics', headers)).text;

beforeAll(async () => {
  made = await showcase();
  const { chain, alice, nodes, hub, exporter, pager, monitor } = made;
  Object.assign(hub.rules, { node_down: { warning: '1s' } });
  monitor.config.http = { listen: `127.0.0.1:${monitor.ports.http}`, token: 'let-me-in', public: true };
  monitor.config.channels.broken = { type: 'webhook', url: 'http://127.0.0.1:1/' };
  monitor.write();
  await monitor.start();
  await nodes[1].stop();
  exporter.machine.disks['/'] = disk(90);
  await pager.receivesAll(firing('node_down'), firing('disk_full'));
  await chain.miss(alice, 3);
  ({ incident } = await pager.receives(firing('missed_in_a_row')));
  await eventually(async () => (await ask(`/api/v1/incidents/${incident}`, OPERATOR)).status === 200);
});

afterAll(cleanUp);

test('every route answers in the shape that the OpenAPI description gives it', async () => {
  for (const route of ROUTES) {
    const { status, text } = await ask(pathOf(route), OPERATOR, route.method === 'POST' ? {} : undefined);
    // Parsing drops a field that the schema does not name.
    expect([route.path, status, route.reply.parse(JSON.parse(text))]).toEqual([route.path, 200, JSON.parse(text)]);
  }
  const description = JSON.parse((await ask('/api/v1/openapi.json')).text);
  const file = join(made.monitor.folder, 'openapi.json');
  writeFileSync(file, JSON.stringify(description));
  const { stdout } = await execute(join(ROOT, 'node_modules/.bin/validate-api'), [file]);
  expect(JSON.parse(stdout)).toEqual({ valid: true });
  expect(Object.keys(description.paths)).toHaveLength(ROUTES.length + 1);
});

test('the public may change nothing, and sees no node address, host, account, channel or log', async () => {
  await ask('/api/v1/mute', OPERATOR, { target: 'hub/secret-host', reason: 'private words' });
  await ask('/api/v1/mute', OPERATOR, { target: 'hub', severities: ['info'], reason: 'private words' });
  await soon(async () =>
    expect(JSON.parse((await ask('/api/v1/board')).text).mutes).toEqual([{ target: 'hub', severities: ['info'] }]),
  );
  const seen = [await metrics({} as never), (await ask('/readyz')).text];
  for (const route of ROUTES) {
    const { status, text } = await ask(pathOf(route), {}, route.method === 'POST' ? {} : undefined);
    expect([route.path, status]).toEqual([route.path, route.access === 'public' ? 200 : 401]);
    seen.push(text);
  }
  expect((await ask('/api/v1/events?log=true')).status).toBe(401);
  const secrets = /127\.0\.0\.1|node-1|secret-host|relayer|broken|private words/g;
  expect(seen.join().match(secrets)).toBeNull();
  expect(new Set((await ask('/api/v1/board', OPERATOR)).text.match(secrets)).size).toBeGreaterThan(4);
  expect(JSON.parse((await ask('/api/v1/status')).text).incidents.map(({ summary }) => summary)).toEqual([
    'Alice missed 3 blocks in a row on hub',
    'node down: node 2 on hub',
  ]);
});

test.each([
  ['/api/v1/mute', { for: 'soon' }, 400, /for: must be a duration/],
  ['/api/v1/mute', { severity: 'critical' }, 400, /severity/],
  ['/api/v1/mute', { target: 'hob' }, 404, /Did you mean hub/],
  ['/api/v1/mute', { reason: 'x'.repeat(9000) }, 413, /too large/],
  ['/api/v1/incidents/gone/ack', {}, 404, /No such incident/],
  ['/api/v1/history?limit=-1', undefined, 400, /limit/],
])('%s says what is wrong with a request (%#)', async (path, body, status, words) => {
  expect(await ask(path, OPERATOR, body)).toMatchObject({ status, text: expect.stringMatching(words) });
});

test('the page comes with a strict policy', async () => {
  expect((await ask('/')).headers['content-security-policy']).toMatch(
    /^default-src 'none'; script-src 'self';(?!.*unsafe)/,
  );
});

describeUnless(lackOf('promtool', '--version'))('promtool', () => {
  const promtool = (args: string[], input?: string) => {
    const { status, stdout, stderr } = spawnSync('promtool', args, { input, encoding: 'utf8', cwd: ROOT });
    return status === 0 ? 'accepted' : stdout + stderr;
  };

  test('accepts the metrics, the shipped rules, and their tests', async () => {
    expect(promtool(['check', 'metrics'], await metrics())).toBe('accepted');
    expect(promtool(['check', 'rules', 'deploy/prometheus/nightduty.rules.yml'])).toBe('accepted');
    expect(promtool(['test', 'rules', 'test/web/rules.test.yml'])).toBe('accepted');
  });
});

test('the shipped rules and the Grafana dashboard name only metrics that exist', async () => {
  const shipped = ['prometheus/nightduty.rules.yml', 'grafana/nightduty.json'].map((file) =>
    readFileSync(join(ROOT, 'deploy', file), 'utf8'),
  );
  const { names } = parseMetrics(await metrics());
  expect(names).toEqual(expect.arrayContaining(shipped.join().match(/nightduty_\w+/g)));
});

test("the metrics give the right figures, and a retired monitor's series go away", async () => {
  const { alice, bob, hub, monitor } = made;
  const read = parseMetrics(await metrics());
  const valueOf = (name, labels) =>
    read
      .all(`nightduty_${name}`)
      .find((one) => Object.entries(labels).every(([key, value]) => one.labels[key] === value))?.value;
  const ofAlice = { validator: alice.operator };
  expect([
    valueOf('validator_blocks_total', { ...ofAlice, state: 'missed' }),
    valueOf('validator_missed_in_window_blocks', ofAlice),
    valueOf('validator_to_jail_blocks', ofAlice),
    valueOf('incidents_open', { severity: 'warning' }),
    valueOf('channel_outbox_messages', { channel: 'ops' }),
    valueOf('channel_up', { channel: 'broken' }),
    valueOf('validator_info', { moniker: bob.moniker }),
  ]).toEqual([3, 3, 98, 2, 0, 0, 1]);
  for (const name of ['outbox_messages', 'outbox_age_seconds', 'delivery_failures_total'])
    expect(valueOf(`channel_${name}`, { channel: 'broken' })).toBeGreaterThan(0);

  hub.validators.pop();
  await monitor.apply();
  expect(await metrics()).not.toContain(bob.operator);
});
