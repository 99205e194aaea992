// Today's product must carry on from the data directory of every release, however long ago that was saved.
// If this test fails, change the product; never replace what a release has saved.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { extract } from 'tar';
import { parseDuration } from '../../config/duration';
import { cleanUp, soon } from '../support/basics';
import { firing, type Pager, resolved } from '../support/pager';
import { metricsIn } from './interface/metrics';
import { fileOf, releases, storyOf } from './releases';
import { chainOf, stage } from './stage';

afterEach(cleanUp);

/** Whether a reminder is due depends on the day on which the test runs. */
function overlookReminders(pager: Pager, incident: string) {
  const accept = pager.accept.bind(pager);
  pager.accept = (message) =>
    void ((message.status === 'reminder' && message.incident === incident) || accept(message));
}

test.each(releases())('what was open, muted and undelivered in %s carries on', async (release) => {
  const { config, blocks, page, open, mutes, workflows, metrics } = storyOf(release);
  const simulated = chainOf(blocks);
  const [alice, bob] = simulated.validators;
  const { chain, ops, late, monitor } = await stage(config, simulated);
  const cwd = join(monitor.folder, 'data');
  mkdirSync(cwd);
  await extract({ file: fileOf(release, 'data'), cwd });
  for (const pager of [ops, late]) overlookReminders(pager, page.incident);
  chain.unseen(alice, 'absent', 2);
  await monitor.start();

  expect(await late.receives(firing('missed_in_a_row'))).toMatchObject(page);
  await chain.miss(alice, 3);
  const confirmed = open.map((incident) => ({ ...incident, unconfirmed: false }));
  await soon(async () => expect(await monitor.status()).toMatchObject({ incidents: confirmed, mutes }));
  expect((await monitor.query('fleet')).workflows).toEqual(expect.arrayContaining(workflows));
  expect(await metricsIn(monitor)).toEqual(expect.arrayContaining(metrics));
  if (Date.now() < Date.parse(page.at) + parseDuration(config.retention)) {
    const { notifications } = (await monitor.get('/api/v1/history')).body;
    expect(notifications.map(({ id }) => id)).toContain(page.id);
  }

  // A channel keeps its order, so a second page, or one about the muted validator, would come before this.
  await chain.sign(alice, 2);
  for (const pager of [ops, late]) await pager.receives(resolved('missed_in_a_row', { incident: page.incident }));

  await monitor.signal(`validator/hub/${bob.operator}`, 'unmute');
  const { id: incident } = open.find(({ muted }) => muted);
  for (const pager of [ops, late]) await pager.receives(firing('missed_in_a_row', { incident }));
});
