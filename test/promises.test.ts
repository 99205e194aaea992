// The nine promises, on the built product with its real Temporal server.
import { cleanUp, eventually, sleep, soon } from './support/basics';
import { event, firing, Pager, resolved } from './support/pager';
import { garbage, testChain, TestNode } from './support/test-node';
import { world } from './support/world';

jest.setTimeout(180_000);
afterEach(cleanUp);

test('1. No alert is lost', async () => {
  const { chain, alice, pager, monitor } = await world({ rules: { missed_in_a_row: { warning: 2, critical: 4 } } });
  await monitor.start();

  // The channel is down for a whole incident, and the worker and the server are killed while it is.
  pager.reply = 503;
  await chain.miss(alice, 2);
  await eventually(() => pager.attempts.length > 0);
  await chain.miss(alice, 2);
  await soon(async () => expect((await monitor.status()).incidents).toMatchObject([{ severity: 'critical' }]));
  await monitor.kill();
  await monitor.start();
  await chain.sign(alice);

  // Then they are killed in the middle of a delivery.
  pager.reply = () => {};
  const attempts = pager.attempts.length;
  await eventually(() => pager.attempts.length > attempts);
  await monitor.kill();
  pager.reply = 200;
  await monitor.start();

  const warning = await pager.receives(firing('missed_in_a_row', { severity: 'warning' }));
  await pager.receives(firing('missed_in_a_row', { severity: 'critical', incident: warning.incident }));
  await pager.receives(resolved('missed_in_a_row', { incident: warning.incident }));
  await pager.receivesNothingMore();
  expect(pager.attempts.slice(0, attempts + 1).map(({ message }) => message)).toEqual(
    Array(attempts + 1).fill(warning),
  );

  // The server alone is killed, at the moment of the deciding block.
  await chain.miss(alice, 1);
  process.kill(monitor.running.serverPid, 'SIGKILL');
  chain.unseen(alice, 'absent', 1);
  await pager.receives(firing('missed_in_a_row', { severity: 'warning' }));
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row'));
  await pager.receivesNothingMore();
});

test('2. No gap is ignored', async () => {
  const { chain, alice, nodes, pager, monitor } = await world();
  await monitor.start();

  await monitor.kill();
  chain.unseen(alice, 'absent', 6);
  chain.unseen(alice, 'commit', 100);
  await monitor.start();
  const whileOff = await pager.receives(event('missed_in_a_row', { severity: 'critical', subject: alice.operator }));
  expect(whileOff.values).toEqual({ past: true, missed: 6, from_height: 30, height: 35 });
  expect(whileOff.summary).toMatch(/^Alice missed 6 blocks in a row on hub, in an outage that is past/);

  await nodes[0].stop();
  chain.unseen(alice, 'absent', 4);
  chain.unseen(alice, 'commit', 3);
  await nodes[0].start();
  expect((await pager.receives(event('missed_in_a_row'))).values).toMatchObject({ past: true, missed: 4 });

  await monitor.kill();
  await monitor.start();
  await pager.receivesNothingMore();
});

test('3. Unknown is not missed', async () => {
  const rules = { source_unreadable: { for: '1s' }, missed_in_a_row: { warning: 3, critical: 5 } };
  const { chain, simulated, alice, bob, nodes, pager, monitor, hub } = await world({ rules });
  hub.validators.push(bob.operator);
  monitor.write();
  await monitor.start();
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row', { subject: alice.operator }));

  nodes[0].intercept = (method, _, usual) => (method === 'commit' ? { signed_header: null } : usual());
  chain.unseen(alice, 'commit', 10);
  await pager.receives(firing('source_unreadable', { severity: 'error', subject: 'node-1' }));
  await pager.receivesNothingMore(2000);
  const blocks = `/api/v1/chains/hub/validators/${bob.operator}/blocks?from=${simulated.height - 10}&to=${simulated.height - 1}`;
  expect((await monitor.get(blocks)).body.blocks.map(({ state }) => state)).toEqual(Array(10).fill('unknown'));
  expect((await monitor.status()).incidents).toContainEqual(
    expect.objectContaining({ rule: 'missed_in_a_row', severity: 'warning', unconfirmed: true }),
  );

  nodes[0].intercept = undefined;
  await pager.receivesAll(resolved('source_unreadable'), resolved('missed_in_a_row'));
  await pager.receivesNothingMore();
});

test('4. A restart is silent', async () => {
  const { chain, alice, nodes, pager, monitor } = await world({
    nodes: 3,
    rules: { node_down: { warning: '1s', critical: '10s' } },
  });
  await monitor.start();
  await chain.miss(alice, 3);
  const page = await pager.receives(firing('missed_in_a_row'));
  await monitor.kill();
  await monitor.start();
  expect(await monitor.running.end('SIGTERM')).toBe(0);
  await monitor.start();
  await chain.miss(alice, 2);
  await pager.receivesNothingMore(2000);

  // Both critical timers come due while nothing runs. One node is back by then, and must not page.
  await Promise.all([nodes[1].stop(), nodes[2].stop()]);
  await pager.receivesAll(firing('node_down', { subject: 'node-2' }), firing('node_down', { subject: 'node-3' }));
  await monitor.kill();
  await nodes[1].start();
  chain.unseen(alice, 'commit', 3);
  await sleep(10_000);
  await monitor.start();
  await pager.receivesAll(
    resolved('node_down', { subject: 'node-2', severity: 'warning' }),
    firing('node_down', { subject: 'node-3', severity: 'critical' }),
    resolved('missed_in_a_row', { incident: page.incident }),
  );
  await pager.receivesNothingMore();
});

test('5. A channel that got the alert gets the recovery', async () => {
  const { chain, alice, pager, monitor } = await world();
  const errorsOnly = await Pager.start();
  monitor.config.channels.other = { type: 'webhook', url: errorsOnly.url, severities: ['error'] };
  monitor.write();
  await monitor.start();
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
  await monitor.json('mute', 'hub');
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row'));

  // The mute outlasts a crash, and when it ends, what is still wrong is announced.
  await chain.miss(alice, 3);
  await monitor.kill();
  await monitor.start();
  await pager.receivesNothingMore();
  await monitor.json('mute', 'hub', '--for', '2s');
  await pager.receives(firing('missed_in_a_row'));
  await pager.receivesNothingMore();
  expect(errorsOnly.attempts).toEqual([]);
});

test('6. One cause, one page', async () => {
  const soonCritical = { warning: 'off', critical: '3s' };
  const rules = {
    node_down: soonCritical,
    no_usable_node: soonCritical,
    node_stuck: soonCritical,
    missed_in_a_row: { warning: 'off', critical: 3, clear_after: '5s' },
  };
  const { chain, alice, nodes, pager, monitor, hub } = await world({ nodes: 3, rules });
  await monitor.start();

  // Flapping merges, and the last word still comes.
  for (let flap = 0; flap < 3; flap += 1) {
    await chain.miss(alice, 3);
    await chain.sign(alice);
  }
  await pager.receivesAll(firing('missed_in_a_row'), resolved('missed_in_a_row'));

  // A halt is not three stuck nodes.
  Object.assign(hub.rules, { chain_halted: soonCritical });
  await monitor.apply();
  await pager.receives(firing('chain_halted'));
  await pager.receivesNothingMore(3000);

  // Losing sight of the chain is not three dead nodes.
  await Promise.all(nodes.map((node) => node.stop()));
  expect((await pager.receives(firing('no_usable_node'))).summary).toMatch(
    /node-1 is down.*node-2 is down.*node-3 is down/,
  );
  await pager.receivesNothingMore(3000);
});

test('7. One failure stays one failure', async () => {
  const { chain, alice, nodes, pager, monitor } = await world();
  const hung = await Pager.start();
  let isHanging = false;
  hung.reply = (response) => {
    isHanging = true;
    response.on('close', () => (isHanging = false));
  };
  const broken = await TestNode.on(testChain(), { misbehave: garbage.endlessBody });
  const silent = await TestNode.on(testChain(), { misbehave: garbage.nothing });
  const quiet = { source_unreadable: 'off' };
  Object.assign(monitor.config.chains, {
    broken: { nodes: [broken.url, silent.url], validators: [alice.operator], rules: quiet },
  });
  monitor.config.channels = { hung: { type: 'webhook', url: hung.url }, ...monitor.config.channels };
  monitor.write();
  await monitor.start();

  // The queries behind the forecast hang too.
  let unanswered = 0;
  nodes[0].intercept = (method, _, usual) => (method === 'abci_query' ? new Promise(() => (unanswered += 1)) : usual());
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row', { chain: 'hub' }));
  await eventually(() => isHanging);
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row'));
  expect([isHanging, hung.attempts.length, unanswered > 0]).toEqual([true, 1, true]);
});

test('8. Secrets stay out', async () => {
  const secrets = {
    NODE_PASSWORD: 'hunter2-password',
    NODE_PATH_TOKEN: 'path-token-9f8e7d',
    HOOK_TOKEN: 'hook-token-1a2b3c',
    HEADER: 'header-secret-5e6f',
  };
  const { chain, alice, nodes, pager, monitor, hub } = await world({
    nodes: 2,
    rules: { source_unreadable: { for: '0' }, node_down: { warning: '1s' } },
  });
  const login = Buffer.from(`ops:${secrets.NODE_PASSWORD}`).toString('base64');
  for (const node of nodes) node.mount = { path: `/${secrets.NODE_PATH_TOKEN}`, authorization: `Basic ${login}` };
  Object.assign(hub, {
    nodes: nodes.map(({ url }) => `${url.replace('//', '//ops:${NODE_PASSWORD}@')}/\${NODE_PATH_TOKEN}`),
  });
  Object.assign(monitor.config.channels.ops, {
    url: `${pager.url}/\${HOOK_TOKEN}`,
    headers: { Authorization: 'Bearer ${HEADER}' },
  });
  monitor.config.channels.dead = { type: 'webhook', url: 'http://ops:${NODE_PASSWORD}@127.0.0.1:1/${HOOK_TOKEN}' };
  monitor.config.channels.screen = { type: 'console' };
  monitor.env = secrets;
  monitor.write();
  await monitor.start();

  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
  expect(pager.attempts[0]).toMatchObject({
    path: `/alerts/${secrets.HOOK_TOKEN}`,
    headers: { authorization: `Bearer ${secrets.HEADER}` },
  });
  nodes[1].misbehave = (response, { url, headers }) =>
    response.end(JSON.stringify({ error: { data: `bad ${url} ${headers.authorization}` } }));
  expect((await pager.receives(firing('source_unreadable'))).summary).toContain('bad /*** Basic ***');
  const commands = [['check', '--online'], ['status'], ['history'], ['apply'], ['test-alert', 'dead']];
  const printed = await Promise.all(commands.map((args) => monitor.cli(...args)));

  const traces = await monitor.traces();
  expect(traces.histories).toContain('connection refused');
  const everything = JSON.stringify([traces, printed, pager.messages]);
  expect([...Object.values(secrets), login].filter((secret) => everything.includes(secret))).toEqual([]);
});

test('9. Silence is detectable', async () => {
  const { alice, nodes, monitor } = await world();
  await monitor.start();

  // A check that finds the node down is a completed check.
  await nodes[0].stop();
  await soon(async () => expect((await monitor.status()).chains[0].nodes[0].usable).toBe(false));
  expect(await monitor.get('/readyz')).toEqual({ status: 200, body: { ready: true, not_ready: [] } });

  // A server that hangs leaves the process and its timers running, but what the checks find can reach nobody.
  const server = monitor.running.serverPid;
  process.kill(server, 'SIGSTOP');
  await nodes[0].start();
  await soon(async () => {
    const notReady = ['temporal', 'chain/hub', `validator/hub/${alice.operator}`];
    expect(await monitor.get('/readyz')).toEqual({ status: 503, body: { ready: false, not_ready: notReady } });
  });
  expect((await monitor.get('/healthz')).status).toBe(200);
  process.kill(server, 'SIGCONT');
  await eventually(async () => (await monitor.get('/readyz')).status === 200);
});
