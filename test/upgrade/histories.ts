// Plays an eventful day on the real product, and gives every workflow's history for replay.
import { Exporter } from '../services/exporter';
import { GitHub } from '../services/github';
import { Telegram } from '../services/telegram';
import { Affairs } from '../support/affairs';
import type { Nightduty } from '../support/nightduty';
import { firing, resolved } from '../support/pager';
import { world } from '../support/world';
import { eventually, started } from './patience';
import { withoutTraces } from './traces';

const PADDING = '.'.repeat(1_500_000);

export async function playDay() {
  const rules = { missed_in_a_row: { warning: 2, critical: 4, repeat: '5s' }, node_down: { warning: '1s' } };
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
    hosts: [{ name: 'val-1', url: exporter.url, every: '3s' }],
    repos: [{ github: 'cosmos/gaia', every: '5s' }],
    every: '500ms',
  });
  monitor.config.resources = [{ name: 'box', metrics: exporter.url }];
  monitor.config.checks = {
    files: { read: { metric: 'node_filefd_allocated' }, above: { warning: 5000 }, every: '3s' },
  };
  hub.validators.push(bob.operator);
  const affairs = new Affairs();
  affairs.propose('Soon', 3_600_000);
  affairs.plan = { name: 'v2', height: 1e6 };
  for (const node of nodes) node.interceptQuery = affairs.answer;
  hub.whole_set = { groups: [0, 0.3, 100] };
  monitor.write();
  const { signal, statusOf } = await started(monitor);

  gaia.publish('v1');
  exporter.machine.files = 90;
  await chain.miss(alice, 4);
  const { incident } = await heard({ status: 'reminder', rule: 'missed_in_a_row' });
  await signal(`validator/hub/${alice.operator}`, 'ack', { incident });
  await nodes[1].stop();
  await heard(firing('node_down'));
  await signal('fleet', 'mute', { for: '3s' });
  await signal('chain/hub', 'mute', { for: 'soon' });
  await signal(`validator/hub/${alice.operator}`, 'configure', { rules: { jailed: { repeat: '2h' } } });
  await monitor.kill();
  await started(monitor);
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

  const bot = (await statusOf('fleet')).workflows.find((id) => id.startsWith('bot/'));
  const monitors = [
    'chain/general',
    'chain/hub',
    `validator/hub/${alice.operator}`,
    'checks/general',
    'host/hub/val-1',
    'repo/hub/github/cosmos/gaia',
  ];
  for (const id of ['fleet', 'channel/ops', bot, ...monitors]) {
    const handle = client.workflow.getHandle(id);
    const { runId } = await handle.describe();
    // One run ends for the number of its events. The rest end for their size, which is far quicker.
    const nudges = id === 'channel/ops' ? Array(20).fill('') : [PADDING];
    await eventually(async () => {
      await Promise.all(nudges.map((input) => handle.signal('nudge', input)));
      await handle.query('status');
      return (await handle.describe()).runId !== runId;
    });
  }
  hub.validators.pop();
  monitor.write();
  monitor.running.child.kill('SIGHUP');
  await eventually(async () => !(await statusOf('fleet')).workflows.includes(`validator/hub/${bob.operator}`));
  await chain.miss(alice, 4);
  return historiesIn(monitor);
}

/** Every run that the server holds. */
export async function historiesIn(monitor: Nightduty) {
  const client = await monitor.client();
  const { workflows } = await eventually(() => client.workflow.getHandle('fleet').query('status'));
  const ids = ['fleet', ...workflows];
  const latest = await Promise.all(ids.map(async (id) => (await client.workflow.getHandle(id).describe()).runId));
  // The list lags a little.
  const listed = await eventually(async () => {
    const all = (await monitor.temporal('workflow', 'list')).map(({ execution }) => execution);
    return latest.every((id) => all.some(({ runId }) => runId === id)) && all;
  });
  const runs = [];
  for (const { workflowId, runId } of listed)
    runs.push({ workflowId, history: await monitor.temporal('workflow', 'show', '-w', workflowId, '-r', runId) });
  return JSON.parse(JSON.stringify(runs), (key, value) => {
    // No workflow reads what a nudge holds.
    if (value?.signalName === 'nudge') return { ...value, input: undefined };
    if (typeof value !== 'string' || value.length > PADDING.length) return value;
    const encoding = key === 'data' ? 'base64' : 'utf8';
    return Buffer.from(withoutTraces(Buffer.from(value, encoding).toString('latin1')), 'latin1').toString(encoding);
  });
}
