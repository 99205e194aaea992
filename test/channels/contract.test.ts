// What every channel must do. Each test puts the same messages in all outboxes of one real nightduty.
import { registry } from '../../activities/registry';
import { Alertmanager, lackOfAlertmanager } from '../services/alertmanager';
import { Discord } from '../services/discord';
import { MailServer } from '../services/mail';
import { Opsgenie } from '../services/opsgenie';
import { PagerDuty } from '../services/pagerduty';
import { WAIT_SECONDS } from '../services/service';
import { Slack } from '../services/slack';
import { Telegram } from '../services/telegram';
import { Twilio } from '../services/twilio';
import { Webhook } from '../services/webhook';
import { cleanUp, soon } from '../support/basics';
import { lackOfOpenssl } from '../support/certificates';
import { describeUnless } from '../support/needs';
import { Nightduty } from '../support/nightduty';
import { notification } from '../support/notifications';
import { firing, Pager, resolved } from '../support/pager';

/** `kind` is how a person gets it. A board holds one alert for each open incident, at one of `levels`. */
const CHANNELS = {
  telegram: {
    kind: 'chat',
    make: () => new Telegram(),
    keys: { thread: 7, mentions: ['@duty', 42] },
    calls: ['@duty', '42'],
  },
  slack_hook: { kind: 'chat', make: () => new Slack('webhook'), keys: { mentions: ['U42'] }, calls: ['<@U42>'] },
  slack_bot: { kind: 'chat', make: () => new Slack('bot'), keys: { mentions: ['here'] }, calls: ['<!here>'] },
  discord_hook: { kind: 'chat', make: () => new Discord('webhook'), keys: { mentions: ['here'] }, calls: ['@here'] },
  discord_bot: { kind: 'chat', make: () => new Discord('bot'), keys: { mentions: ['role:42'] }, calls: ['<@&42>'] },
  email: { kind: 'mail', make: () => new MailServer() },
  twilio: { kind: 'phone', make: () => new Twilio() },
  pagerduty: { kind: 'board', make: () => new PagerDuty(), levels: ['warning', 'critical'] },
  opsgenie: { kind: 'board', make: () => new Opsgenie(), levels: ['P3', 'P1'] },
  alertmanager: {
    kind: 'board',
    make: () => new Alertmanager(),
    keys: { every: '1h' },
    levels: ['warning', 'critical'],
  },
  webhook: { kind: 'program', make: () => new Webhook() },
};

describeUnless(lackOfOpenssl ?? lackOfAlertmanager)('every channel', () => {
  let monitor: Nightduty;
  let ops: Pager;
  const channels = [];

  function writeConfig() {
    // A failure of a channel is an error, so only ops hears of it.
    for (const { name, service, keys } of channels) {
      monitor.config.channels[name] = { ...service.config, ...keys, severities: ['critical'] };
    }
    monitor.write();
  }

  beforeAll(async () => {
    for (const [name, { make, ...rest }] of Object.entries(CHANNELS)) {
      channels.push({ name, service: await make().start(), ...rest });
    }
    ops = await Pager.start();
    monitor = await Nightduty.install({ channels: { ops: { type: 'webhook', url: ops.url } } });
    writeConfig();
    await monitor.start();
    const client = await monitor.client();
    for (const channel of channels) channel.outbox = client.workflow.getHandle(`channel/${channel.name}`);
  });
  afterAll(cleanUp);

  async function onEach(check) {
    const results = await Promise.allSettled(channels.map(async (channel) => check(channel)));
    const failures = results.flatMap((result, index) =>
      result.status === 'rejected' ? `${channels[index].name}: ${result.reason.message}` : [],
    );
    if (failures.length > 0) throw new Error(failures.join('\n\n'));
    expect(channels.flatMap(({ name, service }) => service.rejected.splice(0).map((why) => [name, why]))).toEqual([]);
  }

  const drained = ({ outbox }) => soon(async () => expect(await outbox.query('status')).toMatchObject({ waiting: 0 }));

  /** Gives all that arrives. */
  async function deliver(channel, ...notifications) {
    const before = channel.service.seen.length;
    await channel.outbox.signal('notify', notifications);
    await drained(channel);
    return channel.service.seen.slice(before);
  }

  const saying = (words) => [expect.objectContaining({ text: expect.stringContaining(words) })];

  test('is in this test, unless it is local', () => {
    const types = new Set([...channels.map(({ service }) => service.config.type), 'console', 'log', 'plugin']);
    expect([...types].sort()).toEqual(Object.keys(registry.channels));
  });

  test('tells of firing, a change of severity, a reminder and the recovery', () =>
    onEach(async (channel) => {
      const { kind, service, levels, calls } = channel;
      const story = [
        { status: 'firing', severity: 'warning', label: 'WARNING', headline: 'Alice missed 5 blocks', level: 0 },
        { status: 'firing', severity: 'critical', label: 'CRITICAL', headline: 'Alice missed 10 blocks', level: 1 },
        { status: 'reminder', severity: 'critical', label: 'STILL CRITICAL', headline: 'Alice missed 99', level: 1 },
        { status: 'resolved', severity: 'critical', label: 'RESOLVED', headline: 'Alice is signing again' },
      ];
      for (const { label, headline, level, ...rest } of story) {
        const link = 'https://explorer.test/validators/alice';
        const seen = await deliver(channel, notification(headline, { ...rest, incident: 'a1', link, lines: ['why'] }));
        if (kind === 'board') expect(Object.values(await service.open())).toEqual(levels[level] ? [levels[level]] : []);
        else if (kind === 'phone') expect(seen).toEqual(label === 'RESOLVED' ? [] : saying(headline));
        else if (kind === 'program') expect(seen).toEqual(saying(headline));
        else for (const words of [`${label}  ${headline}\nWhy.\n`, link]) expect(seen).toEqual(saying(words));
        if (kind === 'chat') expect(seen[0].called).toEqual(label.includes('CRITICAL') ? calls : []);
      }
    }));

  test('waits as long as a 429 says', () =>
    onEach(async (channel) => {
      const { troubles, attempts } = channel.service;
      troubles.push('limiting');
      expect(await deliver(channel, notification('after a limit'))).toEqual(saying('after a limit'));
      // SMTP has no way to say how long.
      expect(attempts.at(-1) - attempts.at(-2)).toBeGreaterThan(channel.kind === 'mail' ? 900 : WAIT_SECONDS * 990);
    }));

  test.each(['broken', 'hanging'])('delivers once after the service was %s', (trouble) =>
    onEach(async (channel) => {
      channel.service.troubles.push(trouble);
      expect(await deliver(channel, notification(`it was ${trouble}`))).toEqual(saying(`it was ${trouble}`));
      expect(channel.service.troubles).toEqual([]);
    }),
  );

  test('reports refused credentials elsewhere, and delivers once they are corrected', async () => {
    await onEach(({ service, outbox }) => (service.revoke(), outbox.signal('notify', [notification('it was kept')])));
    await ops.receivesAll(...channels.map(({ name }) => firing('channel_failing', { subject: name })));
    const kept = ({ service }) => service.seen.filter(({ text }) => text.includes('it was kept'));
    await onEach((channel) => expect(kept(channel)).toEqual([]));

    writeConfig();
    await monitor.apply();
    await ops.receivesAll(...channels.map(({ name }) => resolved('channel_failing', { subject: name })));
    await onEach(async (channel) => (await drained(channel), expect(kept(channel)).toHaveLength(1)));
  });

  test('takes an oversized message, and a chat gets every line of it whole', () =>
    onEach(async (channel) => {
      const lines = Array.from({ length: 19 }, (_, index) => `Line ${index} ${'&<😀_'.repeat(95)} end`);
      const subject = 'é'.repeat(300);
      const seen = await deliver(channel, notification(`x${'😀'.repeat(240)}`, { lines, subject }));
      expect(seen.length > 1).toBe(channel.kind === 'chat');
      expect(seen[0].text).toContain('x😀😀');
      if (channel.kind !== 'chat' && channel.kind !== 'mail') return;
      const read = seen.flatMap(({ text }) => text.split('\n')).filter((line) => line.startsWith('Line'));
      expect(read).toEqual(lines.map((line) => `${line}.`));
    }));

  test('keeps hostile text as text', () =>
    onEach(async (channel) => {
      const monikers = [
        '@everyone <!channel> <@1> @admin',
        '</Say><Dial>1</Dial> <b>*a*</b> &amp;',
        '\r\nBcc: x@y.test',
      ];
      const seen = await deliver(channel, notification(monikers.join(' '), { severity: 'warning' }));
      expect(seen).toEqual(
        saying(`${monikers[0]} ${monikers[1]} Bcc: x@y.test`.slice(0, channel.kind === 'program' ? 60 : 200)),
      );
      expect(seen[0].called ?? []).toEqual([]);
      if (channel.kind !== 'mail') return;
      const mail = channel.service.mails.at(-1);
      expect([mail.recipients, mail.bcc]).toEqual([['oncall@example.test'], undefined]);
      expect(mail.html).toContain('&lt;b&gt;*a*&lt;/b&gt; &amp;amp;');
    }));

  test('makes one message or call of incidents that open together', () =>
    onEach(async (channel) => {
      const headlines = Array.from({ length: 12 }, (_, index) => `Validator ${index} is jailed`);
      const seen = await deliver(channel, ...headlines.map((headline) => notification(headline)));
      expect(seen).toHaveLength(['board', 'program'].includes(channel.kind) ? 12 : 1);
      const all = seen.map(({ text }) => text).join();
      for (const words of channel.kind === 'phone' ? ['12 alerts'] : headlines) expect(all).toContain(words);
    }));

  test('has test-alert say what happened', async () => {
    const webhook = channels.at(-1).service;
    webhook.revoke();
    const { code, stdout } = await monitor.cli('test-alert');
    expect(code).toBe(1);
    expect(stdout).toMatch(/FAILED +webhook +not delivered: HTTP 403/);
    expect(stdout).toMatch(/ok +twilio +delivered the alert: the number ending in 0101 answered/);
    await onEach(({ name, kind, service }) => {
      if (kind !== 'program') expect(service.seen.at(-1).text).toContain('TEST');
      if (kind !== 'program' && kind !== 'phone') {
        expect(stdout).toMatch(new RegExp(`ok +${name} +delivered the alert and its recovery`));
      }
    });
  });

  test('leaves no secret in any log, error or history', async () => {
    const printed = await Promise.all([monitor.cli('history', '--limit', '999'), monitor.cli('status')]);
    const traces = await monitor.traces();
    expect(traces.histories).toContain('failed on /bot***/sendMessage');
    const everything = JSON.stringify([traces, printed, ops.messages]);
    await onEach(({ service }) => {
      const logins = service.secrets.map((secret) => btoa(`${service.config.account_sid}:${secret}`));
      expect([...service.secrets, ...logins].filter((secret) => everything.includes(secret))).toEqual([]);
    });
  });
});
