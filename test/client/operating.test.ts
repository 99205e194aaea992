// What an operator does to a running nightduty, from our CLI and from Temporal's.
import { writeFileSync } from 'node:fs';
import { cleanUp, eventually, soon } from '../support/basics';
import { firing, Pager, reminder, resolved } from '../support/pager';
import { testChain, TestNode } from '../support/test-node';
import { world } from '../support/world';

jest.setTimeout(180_000);
afterEach(cleanUp);

test('an alert, as the webhook, the API, status, history and the web UI show it', async () => {
  const { chain, simulated, alice, pager, monitor } = await world({
    rules: { missed_in_a_row: { warning: 'off', critical: 3, repeat: '1h' } },
  });
  const workflow = `validator/hub/${alice.operator}`;
  await monitor.start();
  await chain.miss(alice, 3);
  const page = await pager.receives(firing('missed_in_a_row'));
  const [height, time] = [simulated.height - 1, expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z$/)];
  expect(page).toMatchObject({
    id: `${page.incident}-1`,
    chain: 'hub',
    subject: alice.operator,
    started_at: time,
    at: time,
    values: { missed: 3, height },
  });

  const validators = [
    { address: alice.operator, moniker: 'Alice', jailed: false, missed_in_a_row: 3, missed_in_window: 3 },
  ];
  const overview = {
    chains: [{ name: 'hub', height, validators }],
    incidents: [{ id: page.incident, rule: 'missed_in_a_row' }],
    mutes: [],
  };
  await soon(async () => expect(await monitor.status()).toMatchObject(overview));
  expect(await monitor.json('status')).toMatchObject(overview);
  expect((await monitor.cli('status')).stdout).toMatch(
    new RegExp(`CRITICAL +${page.incident}[^]*Alice +${alice.operator} +missed 3 in a row`),
  );
  expect((await monitor.json('history', 'hub')).notifications).toMatchObject([
    { ...page, deliveries: [{ channel: 'ops', state: 'delivered' }] },
  ]);
  expect((await monitor.cli('history', 'other')).stdout).toBe('No notifications.\n');

  const blocks = (address, query) => monitor.get(`/api/v1/chains/hub/validators/${address}/blocks${query}`);
  expect((await blocks(alice.address, `?from=${height - 3}&to=${height - 2}`)).body).toEqual({
    blocks: [
      { height: height - 3, state: 'signed' },
      { height: height - 2, state: 'missed' },
    ],
  });
  expect((await blocks(alice.operator, '')).body.blocks.at(-1)).toEqual({ height, state: 'missed' });
  const statuses = ['?from=x', '?from=9&to=8', '?from=1&to=10000', '?from=1&to=10001'].map(
    async (query) => (await blocks(alice.operator, query)).status,
  );
  expect([...(await Promise.all(statuses)), (await blocks('nobody', '')).status]).toEqual([400, 400, 200, 400, 404]);

  const listed = await eventually(
    async () => (await monitor.temporal('workflow', 'list', '--query', 'NightdutyStatus = "critical"'))[0],
  );
  expect(listed.execution.workflowId).toBe(workflow);
  const { currentDetails } = await monitor.query(workflow, '__temporal_workflow_metadata');
  expect(currentDetails).toMatch(/Waiting for[^]*is due a reminder[^]*Open incidents[^]*Alice missed 3 blocks/);
  const { events } = await monitor.temporal('workflow', 'show', '-w', workflow);
  const { userMetadata } = events.findLast(({ eventType }) => eventType === 'EVENT_TYPE_TIMER_STARTED');
  expect(Buffer.from(userMetadata.summary.data, 'base64').toString()).toContain('is due a reminder');
});

test('mutes: on everything, a chain, a validator and a node, and by severity', async () => {
  const rules = { missed_in_a_row: { warning: 2, critical: 4 }, node_down: { warning: '1s' } };
  const { chain, alice, bob, nodes, pager, monitor, hub } = await world({ rules, nodes: 2 });
  await monitor.start();

  // A validator that is added under a mute starts out muted.
  await monitor.json('mute', '--reason', 'upgrade');
  hub.validators.push(bob.operator);
  chain.unseen(bob, 'absent', 2);
  await monitor.apply();
  await soon(async () =>
    expect(await monitor.status()).toMatchObject({
      incidents: [{ muted: true }],
      mutes: [{ target: 'everything', reason: 'upgrade' }],
    }),
  );
  expect((await monitor.cli('unmute', 'hub')).stdout).toMatch(
    /no mute of its own[^]*still covered by the mute of everything/,
  );
  await pager.receivesNothingMore();
  expect((await monitor.cli('unmute')).stdout).toBe('Unmuted everything.\n');
  await pager.receives(firing('missed_in_a_row', { subject: bob.operator }));
  await chain.sign(bob);
  await pager.receives(resolved('missed_in_a_row'));

  await monitor.json('mute', 'hub', '--severity', 'warning', '--for', '1h');
  await monitor.json('mute', `hub/${bob.operator}`);
  bob.vote = 'absent';
  await chain.miss(alice, 4);
  await pager.receives(firing('missed_in_a_row', { subject: alice.operator, severity: 'critical' }));
  await monitor.json('unmute', 'hub');
  await pager.receives(firing('missed_in_a_row', { subject: bob.operator, severity: 'critical' }));

  await monitor.json('mute', 'hub/node-2');
  await nodes[1].stop();
  await soon(async () => expect((await monitor.status()).incidents).toHaveLength(3));
  await pager.receivesNothingMore();
  await monitor.json('unmute', 'HUB/node-2');
  await pager.receives(firing('node_down'));

  expect(await monitor.cli('mute', 'hbu')).toMatchObject({ code: 2, stderr: 'hbu is no chain. Did you mean hub?\n' });
  expect((await monitor.cli('unmute')).stdout).toBe('Nothing was muted.\n');
  await monitor.kill();
  expect(await monitor.cli('unmute')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^The state cannot be read/),
  });
  expect(await monitor.cli('status')).toMatchObject({ code: 1, stdout: '' });
});

test("Temporal's CLI can mute, unmute, ack and configure, and a malformed signal is ignored with its reason", async () => {
  const { chain, alice, pager, monitor } = await world({
    rules: { missed_in_a_row: { warning: 'off', critical: 50 } },
  });
  const validator = `validator/hub/${alice.operator}`;
  await monitor.start();

  const malformed = [
    ['mute', ['--input', '{"for":"soon"}'], /^for: must be a duration/],
    ['mute', ['--input', '{"fro":"1h"}'], /^fro: unknown key. Did you mean for\?/],
    ['mute', ['--input', '"1h"'], /must be a mapping/],
    ['mute', ['--input', '{}', '--input', '{}'], /give one input/],
    ['mute', ['--input', '{oops', '--input-meta', 'encoding=text/odd'], /not JSON/],
    ['muet', [], /no such signal. Did you mean mute\?/],
    ['ack', ['--input', '"nothing"'], /no incident nothing is open/],
    ['configure', ['--input', '{"rules":{"missed_in_row":"off"}}'], /Did you mean missed_in_a_row\?/],
    ['configure', ['--input', '{"rules":{"jailed":{"repeat":"1ms"}}}'], /must be at least 1 s/],
    ['report', ['--input', '{"findings":[null]}'], /^epoch: /],
  ] as const;
  for (const [name, flags] of malformed) await monitor.signal('chain/hub', name, ...flags);
  expect(await monitor.query('chain/hub')).toMatchObject({
    ignored: malformed.map(([signal, , reason]) => ({ signal, reason: expect.stringMatching(reason) })),
  });
  expect((await monitor.status()).mutes).toEqual([]);
  await monitor.signal('channel/ops', 'notify', '--input', '[{"id":1}]');
  expect((await monitor.query('channel/ops')).ignored).toHaveLength(1);
  expect((await monitor.cli('status')).stdout).toContain('Ignored the signal muet to chain/hub');

  await monitor.signal('chain/hub', 'mute', '--input', '{"for":"1h"}');
  await monitor.signal(validator, 'configure', '--input', '{"rules":{"missed_in_a_row":{"critical":2,"repeat":"2s"}}}');
  await chain.miss(alice, 2);
  await soon(async () =>
    expect(await monitor.query(validator)).toMatchObject({
      incidents: [{ muted: true }],
      inherited_mutes: [{ target: 'hub' }],
    }),
  );
  await monitor.signal('chain/hub', 'unmute');
  const { incident } = await pager.receives(firing('missed_in_a_row'));
  await pager.receives(reminder('missed_in_a_row'));
  await monitor.signal(validator, 'ack', '--input', JSON.stringify({ incident, by: 'ops' }));
  await soon(async () => expect((await monitor.query('channel/ops')).waiting).toBe(0));
  await pager.receivesAll(...pager.unread.map(() => reminder('missed_in_a_row')));
  await pager.receivesNothingMore(3000);

  for (const workflow of ['chain/hub', validator, 'channel/ops']) {
    const { events } = await monitor.temporal('workflow', 'show', '-w', workflow);
    expect(events.filter(({ eventType }) => /WORKFLOW.*FAILED/.test(eventType))).toEqual([]);
  }
});

test('apply changes thresholds, adds and retires monitors and channels, and keeps what is open', async () => {
  const { chain, alice, bob, pager, monitor, hub } = await world({
    rules: { missed_in_a_row: { warning: 2, critical: 50 } },
  });
  await monitor.start();
  await chain.miss(alice, 3);
  const { incident } = await pager.receives(firing('missed_in_a_row', { severity: 'warning' }));

  writeFileSync(monitor.file, `temporal: { port: ${monitor.ports.temporal} }\nchains: { hub: { nodez: [] } }`);
  expect(await monitor.cli('apply')).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean nodes?') });
  monitor.running.child.kill('SIGHUP');
  await eventually(() => monitor.output.includes('The one before it is still in force'));
  expect((await monitor.json('status')).incidents).toMatchObject([{ id: incident }]);

  // A variable that only the shell has must not pass for applied.
  monitor.config.channels.second = { type: 'webhook', url: '${SECOND}' };
  const second = await Pager.start();
  monitor.env = { SECOND: second.url };
  monitor.write();
  expect(await monitor.cli('apply')).toMatchObject({ code: 1, stderr: expect.stringContaining('SECOND is not set') });

  monitor.config.channels.second.url = second.url;
  hub.rules.missed_in_a_row = { warning: 2, critical: 3 };
  expect(await monitor.apply()).toMatchObject({ added: ['channel/second'], retired: [] });
  await pager.receives(firing('missed_in_a_row', { severity: 'critical', incident }));
  await soon(() => expect(second.messages.at(-1)).toMatchObject({ severity: 'critical', incident }));

  // One operator address on two chains makes two incidents.
  const testnet = testChain({ chainId: 'testnet-1' });
  testnet.validators[0].vote = 'absent';
  for (let block = 0; block < 3; block += 1) testnet.produce();
  monitor.config.chains.testnet = { ...hub, nodes: [(await TestNode.on(testnet)).url], validators: [alice.operator] };
  monitor.write();
  monitor.running.child.kill('SIGHUP');
  const other = await pager.receives(firing('missed_in_a_row', { chain: 'testnet', subject: alice.operator }));
  expect(other.incident).not.toBe(incident);

  hub.validators = [bob.operator];
  delete monitor.config.channels.second;
  expect((await monitor.apply()).retired.sort()).toEqual(['channel/second', `validator/hub/${alice.operator}`]);
  expect((await pager.receives(resolved('missed_in_a_row', { incident }))).summary).toContain('no longer watched');
  await soon(() =>
    expect(
      second.messages
        .filter(({ status }) => status === 'resolved')
        .map((one) => one.incident)
        .sort(),
    ).toEqual([incident, other.incident].sort()),
  );

  delete monitor.config.chains.testnet;
  await monitor.apply();
  await pager.receives(resolved('missed_in_a_row', { incident: other.incident }));
  await chain.miss(bob, 2);
  await pager.receives(firing('missed_in_a_row', { subject: bob.operator }));
  await pager.receivesNothingMore();
  await soon(async () => {
    const running = await monitor.temporal('workflow', 'list', '--query', 'ExecutionStatus = "Running"');
    expect(running.map(({ execution }) => execution.workflowId).sort()).toEqual([
      'chain/general',
      'chain/hub',
      'channel/ops',
      'fleet',
      `validator/hub/${bob.operator}`,
    ]);
  });
  expect((await monitor.status()).chains).toMatchObject([{ name: 'hub', validators: [{ address: bob.operator }] }]);
});

test('test-alert says how each channel did, and a corrected channel delivers what it kept', async () => {
  const { pager, monitor } = await world();
  const mended = await Pager.start();
  monitor.config.channels.broken = { type: 'webhook', url: 'http://127.0.0.1:1/', severities: ['info'] };
  monitor.config.http = { listen: `127.0.0.1:${monitor.ports.http}`, token: 'let-me-in' };
  monitor.write();
  await monitor.start();

  const { code, stdout } = await monitor.cli('test-alert');
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/^ok +ops .*\nFAILED +broken +not delivered: connection refused/),
  ]);
  expect((await pager.receives(firing('test_alert'))).summary).toMatch(/^TEST/);
  await pager.receives(resolved('test_alert'));
  expect((await monitor.cli('history')).stdout).toMatch(/broken: pending after \d+ attempts \(connection refused\)/);

  monitor.config.channels.broken.url = mended.url;
  await monitor.apply();
  await mended.receivesAll(firing('test_alert'), resolved('test_alert'));
  expect((await monitor.cli('test-alert', 'opps')).stderr).toContain('Did you mean ops?');

  const asked = [{}, { authorization: 'Bearer guess' }, { authorization: 'Bearer let-me-in' }].map((headers) =>
    monitor.get('/api/v1/status', headers),
  );
  expect((await Promise.all(asked)).map(({ status }) => status)).toEqual([401, 401, 200]);
});
