import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { spawnSync } from 'node:child_process';
import { cleanUp, eventually, soon, tempDir } from '../support/basics';
import { cleanEnv, MAIN, Nightduty } from '../support/nightduty';
import { event, firing, Pager, resolved } from '../support/pager';
import { world } from '../support/world';

jest.setTimeout(240_000);
afterEach(cleanUp);

test('an open incident, a mute and an undelivered message move to another machine in a backup', async () => {
  const { chain, alice, bob, pager, monitor, hub } = await world();
  const broken = await Pager.start();
  broken.reply = 503;
  hub.validators.push(bob.operator);
  monitor.config.channels.broken = { type: 'webhook', url: broken.url };
  monitor.write();
  await monitor.start();
  await monitor.json('mute', 'hub/node-1', '--for', '1h', '--reason', 'new disk');
  await chain.miss(alice, 3);
  const page = await pager.receives(firing('missed_in_a_row', { subject: alice.operator }));
  await eventually(() => broken.attempts.length > 0);

  const shelf = tempDir();
  const { file, manifest } = await monitor.json('backup', shelf);
  expect(readdirSync(shelf)).toEqual([expect.stringMatching(/^nightduty-\d{8}T[\d.]+Z\.tar\.gz$/)]);
  expect([statSync(file).mode & 0o777, manifest.temporal.version]).toEqual([
    0o600,
    readFileSync(join(monitor.folder, 'data/temporal.version'), 'utf8').trim(),
  ]);
  expect(await monitor.cli('restore', file, '--force')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Nothing was restored: the data_dir .* is in use/),
  });

  // The machine is lost, and Bob has an outage before the next is up.
  await monitor.kill();
  chain.unseen(bob, 'absent', 4);
  chain.unseen(bob, 'commit', 40);
  broken.reply = 200;
  const other = await Nightduty.install(monitor.config);
  const options = { cwd: other.folder, env: cleanEnv(), input: readFileSync(file), encoding: 'utf8' as const };
  expect(spawnSync(process.execPath, [MAIN, 'restore', '-'], options)).toMatchObject({
    status: 0,
    stdout: `Restored the backup of ${manifest.made_at}, made by nightduty ${manifest.nightduty}.\n`,
  });
  await other.start();

  expect(await broken.receives(firing('missed_in_a_row'))).toEqual(page);
  expect(await other.status()).toMatchObject({ mutes: [{ target: 'hub/node-1', reason: 'new disk' }] });
  await pager.receives(event('missed_in_a_row', { subject: bob.operator }));
  chain.unseen(alice, 'commit', 2);
  await pager.receives(resolved('missed_in_a_row', { incident: page.incident }));
  await pager.receivesNothingMore();
  // The web UI's list is in the file too.
  await soon(async () => expect(await other.temporal('workflow', 'list')).toContainEqual(running('chain/hub')));
});

const running = (workflowId) => expect.objectContaining({ execution: expect.objectContaining({ workflowId }) });
