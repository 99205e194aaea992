// An outside cluster: a real Temporal server behind a gate that demands what Temporal Cloud does.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureServer } from 'node:http2';
import { temporalTarget } from '../../worker/connection';
import { BoundProcess } from '../../worker/embedded/process';
import { cleanUp, eventually, freePort, onCleanup, tempDir } from '../support/basics';
import { lackOfOpenssl, makeCertificates } from '../support/certificates';
import { describeUnless } from '../support/needs';
import { firing, resolved } from '../support/pager';
import { world } from '../support/world';

afterEach(cleanUp);

const SETTINGS = { port: 7233, ui_port: 8233, task_queue: 'nightduty' };

test.each([
  [{}, {}, { isEmbedded: true, namespace: 'default' }],
  [{}, { TEMPORAL_ADDRESS: 'localhost:7233', TEMPORAL_NAMESPACE: 'other' }, { isEmbedded: true, namespace: 'default' }],
  [{}, { TEMPORAL_ADDRESS: 'far:7233' }, { isEmbedded: false, connection: { address: 'far:7233', tls: false } }],
  [
    { address: 'mine:1', namespace: 'mine' },
    { TEMPORAL_ADDRESS: 'far:1', TEMPORAL_NAMESPACE: 'far' },
    { namespace: 'mine', connection: { address: 'mine:1' } },
  ],
  [{ address: 'a:1', api_key: 'key' }, {}, { connection: { apiKey: 'key', tls: true } }],
  [
    { address: 'a:1' },
    { TEMPORAL_API_KEY: 'key', TEMPORAL_TLS: 'false' },
    { connection: { apiKey: 'key', tls: false } },
  ],
  [
    { address: 'a:1' },
    { TEMPORAL_TLS: 'true', TEMPORAL_GRPC_META_X_TEAM: 'ops' },
    { connection: { tls: true, metadata: { 'x-team': 'ops' } } },
  ],
])('%j with %j', (settings, env, target) => {
  expect(temporalTarget({ ...SETTINGS, ...settings }, env)).toMatchObject(target);
});

async function cluster({ apiKey = undefined, mutual = false }) {
  const [port, gatePort, pem] = [await freePort(), await freePort(), makeCertificates()];
  const args = [
    'server',
    'start-dev',
    '--headless',
    '--ip',
    '127.0.0.1',
    '--port',
    String(port),
    '--namespace',
    'oncall',
  ];
  const server = new BoundProcess(process.env.TEST_TEMPORAL, args, { PATH: process.env.PATH, HOME: tempDir() });
  onCleanup(() => server.stop());
  await eventually(() => server.output.includes('Server: '));

  const [ca, cert, key] = ['ca.pem', 'server.pem', 'server.key'].map((file) => readFileSync(pem(file)));
  const gate = createSecureServer({ ca, cert, key, requestCert: mutual, rejectUnauthorized: mutual });
  const inside = connect(`http://127.0.0.1:${port}`).on('error', () => {});
  gate.on('stream', (stream, headers) => {
    stream.on('error', () => {});
    if (apiKey && headers.authorization !== `Bearer ${apiKey}`) {
      return stream.respond(
        {
          ':status': 200,
          'content-type': 'application/grpc',
          'grpc-status': '7',
          'grpc-message': 'Request unauthorized.',
        },
        { endStream: true },
      );
    }
    const call = inside.request({ ...headers, ':scheme': 'http' }).on('error', () => stream.destroy());
    let trailers = {};
    call.on('trailers', (received) => (trailers = received));
    call.on('response', (reply) => {
      if (stream.closed || stream.destroyed) return;
      stream.respond(reply, reply['grpc-status'] ? { endStream: true } : { waitForTrailers: true });
      if (!reply['grpc-status']) call.pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
    });
    stream.on('close', () => call.close()).pipe(call);
  });
  await once(gate.listen(gatePort, '127.0.0.1'), 'listening');
  onCleanup(() => (inside.destroy(), gate.close()));
  return { address: `127.0.0.1:${gatePort}`, pem };
}

async function expectFullService({ chain, alice, pager, monitor }) {
  monitor.write();
  await monitor.start();
  expect(monitor.running.serverPid).toBeUndefined();
  await chain.miss(alice, 3);
  const { incident } = await pager.receives(firing('missed_in_a_row'));
  expect((await monitor.json('ack', incident)).acknowledged).toBeDefined();
  await monitor.running.end('SIGKILL');
  await monitor.start();
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row', { incident }));
}

describeUnless(lackOfOpenssl)('an outside cluster', () => {
  test('with mutual TLS, from the config', async () => {
    const [made, { address, pem }] = [await world(), await cluster({ mutual: true })];
    const tls = {
      ca: pem('ca.pem'),
      cert: pem('client.pem'),
      key: `\${file:${pem('client.key')}}`,
      server_name: 'server.test',
    };
    made.monitor.config.temporal = { address, namespace: 'oncall', task_queue: 'pages', tls };
    await expectFullService(made);
  });

  test('with TLS and an API key, from the standard variables', async () => {
    const [made, { address, pem }] = [await world(), await cluster({ apiKey: 'right-key' })];
    made.monitor.env = {
      TEMPORAL_ADDRESS: address,
      TEMPORAL_NAMESPACE: 'oncall',
      TEMPORAL_API_KEY: 'wrong-key',
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: pem('ca.pem'),
      TEMPORAL_TLS_SERVER_NAME: 'server.test',
    };
    const { code, stderr } = await made.monitor.cli('run');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/Temporal at .* cannot be used: .*unauthorized/)]);
    expect(stderr).not.toContain('wrong-key');
    made.monitor.env.TEMPORAL_API_KEY = 'right-key';
    await expectFullService(made);
  });
});
