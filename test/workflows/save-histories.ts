// `npm run histories`: plays an eventful day on the real product, and saves every workflow's history for replay.
import { writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { version } from '../../package.json';
import { findTemporal } from '../../worker/embedded/binary';
import { Exporter } from '../services/exporter';
import { GitHub } from '../services/github';
import { Telegram } from '../services/telegram';
import { Affairs } from '../support/affairs';
import { cleanUp, eventually, ROOT, sleep } from '../support/basics';
import { firing, resolved } from '../support/pager';
import { world } from '../support/world';

async function play() {
  process.env.TEST_TEMPORAL = (await findTemporal()).path;
  const rules = { missed_in_a_row: { warning: 2, critical: 4, repeat: '2s' }, node_down: { warning: '1s' } };
  const { chain, simulated, alice, bob, nodes, pager, monitor, hub } = await world({ rules, nodes: 2 });
  const heard = (wanted) =>
    eventually(() => pager.messages.find(({ status, rule }) => status === wanted.status && rule === wanted.rule));
  const telegram = await new Telegram().start();
  monitor.config.channels.chat = { ...telegram.config, commands: true, after: '1s' };
  monitor.config.maintenance = [{ from: '00:00', to: '24:00', timezone: 'Europe/Berlin', severities: ['info'] }];
  const [exporter, github] = [await new Exporter().start(), await new GitHub().start()];
  const gaia = github.create('cosmos/gaia');
  monitor.config.github = { url: github.url, token: github.token };
  Object.assign(hub, {
    hosts: [{ name: 'val-1', url: exporter.url, every: '1s' }],
    repos: [{ github: 'cosmos/gaia', every: '3s' }],
  });
  monitor.config.resources = [{ name: 'box', metrics: exporter.url }];
  monitor.config.checks = {
    files: { read: { metric: 'node_filefd_allocated' }, above: { warning: 5000 }, every: '1s' },
  };
  hub.validators.push(bob.operator);
  const affairs = new Affairs();
  affairs.propose('Soon', 3_600_000);
  affairs.plan = { name: 'v2', height: 1e6 };
  for (const node of nodes) node.interceptQuery = affairs.answer;
  hub.whole_set = { groups: [0, 0.3, 100] };
  monitor.write();
  await monitor.start();

  gaia.publish('v1');
  exporter.machine.files = 90;
  await chain.miss(alice, 4);
  await monitor.json('ack', (await heard({ status: 'reminder', rule: 'missed_in_a_row' })).incident);
  await nodes[1].stop();
  await heard(firing('node_down'));
  await monitor.json('mute', '--for', '3s');
  await monitor.signal('chain/hub', 'mute', '--input', '{"for":"soon"}');
  await monitor.signal(
    `validator/hub/${alice.operator}`,
    'configure',
    '--input',
    '{"rules":{"jailed":{"repeat":"2h"}}}',
  );
  await monitor.kill();
  await monitor.start();
  simulated.doubleSign(bob);
  await chain.sign(alice, 4);
  await heard(resolved('missed_in_a_row'));
  telegram.say('/unmuteall');
  await eventually(() => telegram.seen.some(({ text }) => /^(Unmuted|Nothing was muted)/.test(text)));

  const client = await monitor.client();
  const model = pager.messages[0];
  pager.reply = 401;
  await client.workflow.getHandle('channel/ops').signal(
    'notify',
    Array.from({ length: 110 }, (_, id) => ({ ...model, id: `copy-${id}` })),
  );
  await eventually(() => pager.attempts.some(({ message }) => message.id === 'copy-0'));
  await eventually(() => telegram.seen.some(({ text }) => text.includes('ops is failing')));
  pager.reply = 200;
  await eventually(() => pager.messages.some(({ id }) => id === 'copy-109'));

  const [{ execution: bot }] = await monitor.temporal('workflow', 'list', '--query', 'WorkflowType = "bot"');
  const monitors = [
    'chain/general',
    'chain/hub',
    `validator/hub/${alice.operator}`,
    'checks/general',
    'host/hub/val-1',
    'repo/hub/github/cosmos/gaia',
  ];
  for (const id of ['fleet', 'channel/ops', bot.workflowId, ...monitors]) {
    const handle = client.workflow.getHandle(id);
    const { runId } = await handle.describe();
    while ((await handle.describe()).runId === runId)
      await Promise.all(Array.from({ length: 50 }, () => handle.signal('nudge')));
  }
  hub.validators.pop();
  await monitor.apply();
  await chain.miss(alice, 4);

  // The list lags a little.
  await sleep(2000);
  const runs = [];
  for (const { execution } of await monitor.temporal('workflow', 'list')) {
    const history = await monitor.temporal('workflow', 'show', '-w', execution.workflowId, '-r', execution.runId);
    runs.push({ workflowId: execution.workflowId, history });
  }
  const text = JSON.stringify(runs).replaceAll(`@${hostname()}`, '@host').replaceAll(ROOT, '.');
  writeFileSync(join(__dirname, 'histories', `${version}.json.gz`), gzipSync(text), { flag: 'wx' });
  console.log(`Saved ${runs.length} runs.`);
}

play()
  .finally(cleanUp)
  .then(
    () => process.exit(0),
    (error) => (console.error(error), process.exit(1)),
  );
