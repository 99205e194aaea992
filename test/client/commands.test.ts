// The commands that need nothing to be running.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configFromFlags } from '../../client/cli/config-file';
import { registry } from '../../activities/registry';
import { version } from '../../package.json';
import { cleanUp, eventually, tempDir } from '../support/basics';
import { cli, Running } from '../support/nightduty';
import { garbage } from '../support/test-node';
import { world } from '../support/world';

afterEach(cleanUp);

test('--version and --help', async () => {
  expect(await cli(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
  const { code, stdout } = await cli(['--help']);
  const commands = [...stdout.matchAll(/^ {2}([a-z-]+) /gm)]
    .map(([, name]) => name)
    .filter((name) => !name.startsWith('-'));
  expect([code, commands.join(' ')]).toEqual([
    0,
    'run demo init check gcloud-logs schema completion encrypt decrypt import apply status history mute unmute ack test-alert backup restore report verify help',
  ]);
});

test.each([
  [['stauts'], /Did you mean status/],
  [['ack'], /missing required argument/],
  [['mute', '--for', '2'], /must be a duration with a unit/],
  [['mute', '--severity', 'critcal'], /Did you mean critical/],
  [['run'], /There is no nightduty.yaml here/],
  [['check', '--config', 'gone.yaml'], /gone.yaml cannot be read: there is no such file/],
  [['run', '--validator', 'x'], /--validator needs --rpc/],
  [['run', '--rpc', 'node:26657', '--validator', 'x'], /^--rpc must be the URL.*\n--validator must be a validator's/],
])('%j is bad usage', async (args, complaint) => {
  expect(await cli(args, { cwd: tempDir() })).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(complaint),
  });
});

test('flags make a config that alerts on the console, and take a URL literally', () => {
  expect(configFromFlags(['http://127.0.0.1:1/${x}'], ['AB'.repeat(20)], registry)).toMatchObject({
    channels: { console: { type: 'console' } },
    chains: {
      cosmos: {
        options: { nodes: [{ rpc: 'http://127.0.0.1:1/$%7Bx%7D' }], validators: [{ address: 'AB'.repeat(20) }] },
      },
    },
  });
});

test('check exits 2 with every problem, and warns of alerts that would reach nobody', async () => {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'nightduty.yaml'), 'chain: {}\ndatabase: mysql\n');
  const bad = await cli(['check', '--json'], { cwd });
  expect([bad.code, JSON.parse(bad.stdout).problems]).toEqual([
    2,
    [expect.stringMatching(/^nightduty.yaml:1:1 /), expect.stringMatching(/:2:1 /)],
  ]);

  writeFileSync(
    join(cwd, 'nightduty.yaml'),
    'chains: { hub: { nodes: http://127.0.0.1:1 } }\nchannels: { a: { type: console, severities: warning } }',
  );
  expect(await cli(['check'], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Warning: no channel takes error or critical alerts about hub.'),
  });
});

test('check --online says what it found at every node and validator', async () => {
  const { chain, alice, nodes, monitor, hub } = await world({ nodes: 2 });
  chain.unseen(alice, 'absent', 2);
  expect((await monitor.cli('check', '--online')).stdout).toMatch(
    /ok +hub\/node-1 +simulated-1 at block 32[^]*Alice, missed at height 31, missed 2 of the last 1,000 blocks/,
  );

  nodes[0].misbehave = garbage.html;
  hub.validators.push('AB'.repeat(20));
  monitor.write();
  const { code, stdout } = await monitor.cli('check', '--online', '--json');
  expect([code, JSON.parse(stdout).sources.map(({ ok, found }) => ok || found)]).toEqual([
    1,
    ['cannot be read: the reply to status is HTML', true, true, 'the chain has no validator with this address'],
  ]);
});

test('the demo is marked as simulated, pages on the console, and says how to go on', async () => {
  const demo = new Running(['demo'], { cwd: tempDir() });
  await eventually(() => demo.stdout.includes('RESOLVED'), 90_000);
  expect(demo.stdout).toMatch(
    /^\[simulated\] This is a demo[^]*--rpc[^]*CRITICAL {2}Demo validator missed \d+ blocks in a row on simulated[^]*Its node val-1/,
  );
  expect(await demo.end('SIGINT')).toBe(0);
});
