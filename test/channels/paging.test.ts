// From a missed block to a person, against the real product.
import { Alertmanager, lackOfAlertmanager } from '../services/alertmanager';
import { Service } from '../services/service';
import { Telegram } from '../services/telegram';
import { Twilio } from '../services/twilio';
import { cleanUp, eventually, sleep, soon } from '../support/basics';
import { describeUnless } from '../support/needs';
import { firing, Pager, resolved } from '../support/pager';
import { world } from '../support/world';

afterEach(cleanUp);

describeUnless(lackOfAlertmanager)('Alertmanager', () => {
  test('an alert is kept alive through its restart, and then resolved', async () => {
    const { chain, simulated, alice, monitor, hub } = await world();
    const [alertmanager, telegram] = [await new Alertmanager().start(), await new Telegram().start()];
    hub.explorer = 'https://explorer.test/validators/{address}';
    monitor.config.channels = { board: { ...alertmanager.config, every: '1s' }, chat: telegram.config };
    monitor.write();
    await monitor.start();
    await chain.miss(alice, 3);

    const generatorURL = `https://explorer.test/validators/${alice.operator}`;
    const labels = {
      alertname: 'missed_in_a_row',
      chain_id: simulated.options.chainId,
      subject: alice.operator,
      severity: 'critical',
    };
    const isFiring = () =>
      soon(async () =>
        expect(await alertmanager.alerts()).toEqual([expect.objectContaining({ labels, generatorURL })]),
      );
    await isFiring();
    await alertmanager.restart();
    await isFiring();
    expect((await eventually(() => telegram.seen[0])).text.split('\n')).toEqual([
      'CRITICAL  Alice missed 3 blocks in a row on hub',
      expect.stringMatching(/^Jailed in about .* if it goes on\.$/),
      'Only this validator is missing.',
      generatorURL,
      expect.stringMatching(/^missed_in_a_row, incident \w+$/),
    ]);

    await chain.sign(alice);
    await soon(async () => expect(await alertmanager.alerts()).toEqual([]));
    await sleep(1500);
    expect(await alertmanager.alerts()).toEqual([]);
  });
});

test('escalation survives kill -9, ack stops it, and nobody is phoned about an incident that has ended', async () => {
  const { chain, alice, pager, monitor } = await world();
  const [second, twilio] = [await Pager.start(), await new Twilio().start()];
  monitor.config.channels.second = { type: 'webhook', url: second.url, after: '8s' };
  monitor.write();
  await monitor.start();
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
  await monitor.kill();
  expect(second.messages).toEqual([]);
  await monitor.start();
  expect((await second.receives(firing('missed_in_a_row'))).summary).toContain('nobody has acknowledged it for');
  await chain.sign(alice);
  for (const one of [pager, second]) await one.receives(resolved('missed_in_a_row'));

  monitor.config.channels.phone = twilio.config;
  await monitor.apply();
  twilio.troubles.push(...Array(99).fill('broken'));
  const validator = (await monitor.client()).workflow.getHandle(`validator/hub/${alice.operator}`);
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
  await eventually(() => twilio.attempts.length > 0);
  await validator.signal('ack', {});
  await second.receivesNothingMore(8500);
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row'));
  twilio.troubles.length = 0;
  await soon(async () => expect(await monitor.query('channel/phone')).toMatchObject({ waiting: 0 }));
  expect([twilio.seen, second.unread]).toEqual([[], []]);
});

class DeadMansSwitch extends Service {
  get config() {
    return { url: `${this.url}/${this.secret}`, every: '1s' };
  }

  protected answer() {
    this.attempt();
    return { body: 'OK' };
  }
}

test('the heartbeat stops while a channel is stuck or Temporal hangs, and a maintenance window mutes', async () => {
  const { chain, alice, pager, monitor } = await world();
  const far = await new DeadMansSwitch().start();
  Object.assign(monitor.config, {
    heartbeat: far.config,
    maintenance: [{ from: '2020-01-01 00:00', to: '2099-01-01 00:00', targets: ['hub'], reason: 'a long upgrade' }],
  });
  monitor.write();
  await monitor.start();
  const beats = () => {
    const before = far.attempts.length;
    return eventually(() => far.attempts.length >= before + 2);
  };
  async function stops(why) {
    await eventually(() => monitor.output.includes(`No heartbeat was sent: ${why}`));
    const before = far.attempts.length;
    await sleep(2000);
    expect(far.attempts).toHaveLength(before);
  }
  await chain.miss(alice, 3);
  await beats();
  expect(pager.attempts).toEqual([]);
  expect((await monitor.cli('status')).stdout).toContain('planned maintenance: a long upgrade');

  pager.reply = 500;
  delete monitor.config.maintenance;
  await monitor.apply();
  await stops('the channel ops cannot deliver 1 message (HTTP 500)');
  pager.reply = 200;
  await pager.receives(firing('missed_in_a_row'));
  await beats();

  const server = monitor.running.serverPid;
  process.kill(server, 'SIGSTOP');
  await stops('no recent check by temporal');
  process.kill(server, 'SIGCONT');
  await beats();
  expect(monitor.output).not.toContain(far.secret);
});
