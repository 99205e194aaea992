// What is peculiar to each service. The senders are called as a channel's workflow calls them, without its waits.
import { join } from 'node:path';
import { alertKey } from '../../activities/channels/identity';
import { plain } from '../../activities/channels/wording';
import { registry } from '../../activities/registry';
import { parseConfig } from '../../config/config';
import { ConfigDocument } from '../../config/document';
import { Discord } from '../services/discord';
import { MailServer } from '../services/mail';
import { Opsgenie } from '../services/opsgenie';
import { PagerDuty } from '../services/pagerduty';
import { Slack } from '../services/slack';
import { GROUP, Telegram } from '../services/telegram';
import { Twilio } from '../services/twilio';
import { cleanUp, onCleanup, ROOT } from '../support/basics';
import { lackOfOpenssl } from '../support/certificates';
import { describeUnless } from '../support/needs';
import { notification } from '../support/notifications';

afterEach(cleanUp);

function channelOf(config) {
  const document = new ConfigDocument(join(ROOT, 'test.yaml'), JSON.stringify({ channels: { one: config } }));
  return parseConfig(document, registry, {}).channels.one;
}

async function send(config, notifications = [notification('alert')], { known = {}, isWanted = () => true } = {}) {
  const { type, options } = channelOf(config);
  const sending = { signal: new AbortController().signal, isWanted: async (one) => isWanted(one) };
  for (let progress; ;) {
    const outcome = await registry.channels[type].send(options, { notifications, at: 0, known, progress }, sending);
    if (outcome.result !== 'underway') return outcome;
    progress = outcome.progress;
  }
}

describe('the key of an alert', () => {
  const keyOf = (rest) => alertKey(notification('alert', { subject: 'alice', ...rest }));

  test('is the same in two installations that name the chain differently', () => {
    expect(keyOf({ chain: 'hub' })).toBe('nightduty:hub-1:alice:missed_in_a_row');
    expect(keyOf({ chain: 'cosmos', severity: 'warning' })).toBe(keyOf({ chain: 'hub' }));
    expect(keyOf({ chain: 'cosmos', subject: 'cosmos' })).toBe(keyOf({ chain: 'hub', subject: 'hub' }));
  });

  test('differs for all that is a different alert', () => {
    const long = 'a'.repeat(300);
    const others = [{}, { chain_id: 'hub-2' }, { rule: 'jailed' }, { item: '/' }, { values: { past: true } }];
    const subjects = ['a/b', 'a b', 'a_b', `${long}1`, `${long}2`].map((subject) => ({ subject }));
    const keys = [...others, ...subjects].map(keyOf);
    expect(new Set(keys).size).toBe(keys.length);
    for (const key of keys) expect(key).toMatch(/^[\w.:-]{1,255}$/);
  });
});

describe('telegram', () => {
  test('it posts in the topic, with buttons on a critical alert when it takes commands', async () => {
    const telegram = await new Telegram().start();
    const alert = notification('alert');
    await send({ ...telegram.config, thread: 7, commands: true }, [alert]);
    await send({ ...telegram.config, thread: 1, commands: true }, [notification('mild', { severity: 'warning' })]);
    await send(telegram.config);
    expect(telegram.seen.map(({ where, buttons }) => [where, buttons])).toEqual([
      [`${GROUP}/7`, { Acknowledge: `ack:${alert.id}`, 'Mute 1 h': `mute:${alert.id}` }],
      [`${GROUP}`, {}],
      [`${GROUP}`, {}],
    ]);
  });

  test('it follows a group that has become a supergroup, and says so', async () => {
    const telegram = await new Telegram().start();
    telegram.chats[-5] = { type: 'group', movedTo: GROUP };
    const detail = `the group has become a supergroup. Set chat to ${GROUP}`;
    expect(await send({ ...telegram.config, chat: -5 })).toEqual({ result: 'delivered', detail });
    expect(telegram.seen).toHaveLength(1);
  });
});

test.each([
  ['a Telegram chat', () => new Telegram(), { chat: -9 }],
  ['a Telegram topic', () => new Telegram(), { thread: 9 }],
  ['a Slack channel', () => new Slack('bot'), { channel: 'C99' }],
  ['a Discord channel', () => new Discord('bot'), { channel: '9' }],
])('%s that does not exist is a fault of the config, and costs no message', async (_, make, keys) => {
  const { config } = await make().start();
  expect(await send({ ...config, ...keys })).toMatchObject({ result: 'retry', isLasting: true });
});

test('a Discord bot that tries the same message again posts it once', async () => {
  const discord = await new Discord('bot').start();
  const alert = notification('alert');
  for (const one of [alert, alert, notification('other')]) await send(discord.config, [one]);
  expect(discord.seen).toHaveLength(2);
});

describe('twilio', () => {
  async function phones(...endings) {
    const twilio = await new Twilio().start();
    twilio.phones = Object.fromEntries(endings.map((ending, index) => [`+1555555010${index + 1}`, ending]));
    return { twilio, rung: () => twilio.seen.map(({ where }) => Number(where.at(-1))) };
  }

  test('an unanswered call is tried again, and then goes to the next number', async () => {
    const { twilio, rung } = await phones('silent', undefined, 'voicemail', 'answers', 'answers');
    expect(await send(twilio.config)).toEqual({ result: 'delivered', detail: 'the number ending in 0104 answered' });
    expect(rung()).toEqual([1, 1, 3, 3, 4]);
  });

  test('it stops when nobody answers', async () => {
    const { twilio } = await phones('busy', 'silent');
    expect(await send({ ...twilio.config, tries: 3 })).toEqual({
      result: 'skipped',
      detail: 'nobody answered 6 calls',
    });
  });

  test('it stops when the incident ends between two calls', async () => {
    const { twilio, rung } = await phones('silent', 'answers');
    expect(await send(twilio.config, undefined, { isWanted: () => rung().length === 0 })).toMatchObject({
      result: 'skipped',
    });
    expect(rung()).toEqual([1]);
  });

  test('it keeps the alert when no number can be called', async () => {
    const { twilio } = await phones(undefined);
    expect(await send(twilio.config)).toMatchObject({ result: 'retry', isLasting: true });
  });

  test('it does not spell out an address', async () => {
    const { twilio } = await phones('answers');
    await send(twilio.config, [notification(`cosmosvaloper1${'q'.repeat(34)}wxyz is jailed`)]);
    expect(twilio.seen[0].text).toBe('This is night duty, with a critical alert. address ending wxyz is jailed.');
  });
});

describe.each([
  ['pagerduty', () => new PagerDuty(), ['critical', 'warning', 'error', 'info']],
  ['opsgenie', () => new Opsgenie(), ['P1', 'P3', 'P3', 'P5']],
])('%s', (_, make, levels) => {
  test('each severity has its level', async () => {
    const service = await make().start();
    for (const severity of ['critical', 'warning', 'error', 'info']) {
      await send(service.config, [notification('alert', { severity })]);
    }
    expect(Object.values(service.open())).toEqual(levels);
  });

  test('an outage that is over neither stays open nor closes the one that is going on', async () => {
    const service = await make().start();
    await send(service.config, [notification('now', { subject: 'alice' })]);
    await send(service.config, [notification('then', { subject: 'alice', status: 'event', values: { past: true } })]);
    expect(service.seen).toHaveLength(2);
    expect(service.open()).toEqual({ 'nightduty:hub-1:alice:missed_in_a_row': levels[0] });
  });
});

test.each([
  [false, 1],
  [true, 2],
])('PagerDuty with reopen: %s pages %i times for a warning that turns critical', async (reopen, pages) => {
  const service = await new PagerDuty().start();
  await send({ ...service.config, reopen }, [notification('mild', { incident: 'a', severity: 'warning' })]);
  await send({ ...service.config, reopen }, [notification('bad', { incident: 'a' })], {
    known: { a: { severity: 'warning' } },
  });
  expect([service.pages, Object.values(service.open())]).toEqual([pages, ['critical']]);
});

test.each([
  ['is made in a while', { slowness: 1 }, 'firing', 'delivered', /^$/],
  ['is dropped', { drops: 'Message can not be empty' }, 'firing', 'refused', /can not be empty/],
  ['cannot be asked about', { mayBeAsked: false }, 'firing', 'delivered', /says no more/],
  ['a person has closed', {}, 'resolved', 'delivered', /does not exist/],
])('Opsgenie is asked what became of an alert that %s', async (_, manner, status, wanted, words) => {
  const service = Object.assign(await new Opsgenie().start(), manner);
  const { result, detail = '' } = await send(service.config, [notification('alert', { status })]);
  expect([result, detail, service.attempts.length]).toEqual([wanted, expect.stringMatching(words), 1]);
});

test("Slack's reply goes on in the channel when the command's own address is used up", async () => {
  const [slack, stop] = [await new Slack('bot').start(), new AbortController()];
  onCleanup(() => stop.abort());
  const { options } = channelOf({ ...slack.config, app_token: slack.appToken });
  const lines = Array.from({ length: 40 }, () => plain('x'.repeat(500)));
  const command = await new Promise((obey) => {
    const listener = { signal: stop.signal, onListening: () => slack.say('/nightduty status'), obey };
    registry.channels.slack.bot.listen([{ name: 'one', options }], listener).catch(() => {});
  });
  for (const part of command.reply(lines)) expect(await part()).toEqual({ result: 'delivered' });
  expect([slack.seen.length, slack.attempts.length]).toEqual([6, 1]);
});

describeUnless(lackOfOpenssl)('email', () => {
  test('all that is said of an incident stands in one thread, as text and as HTML', async () => {
    const server = await new MailServer().start();
    const { thread } = await send(server.config, [notification('Alice is jailed', { incident: 'a' })]);
    const next = [notification('Alice is free', { incident: 'a', status: 'resolved' }), notification('Bob is jailed')];
    await send(server.config, next, { known: { a: { thread } } });
    expect(server.mails.map(({ subject, inReplyTo }) => [subject, inReplyTo])).toEqual([
      ['[CRITICAL] Alice is jailed', undefined],
      ['[RESOLVED] Alice is jailed', server.mails[0].messageId],
      ['[CRITICAL] Bob is jailed', undefined],
    ]);
    expect(server.mails[1]).toMatchObject({
      text: expect.stringMatching(/^RESOLVED {2}Alice is free/),
      html: expect.stringContaining('<b>RESOLVED</b>'),
    });
    expect(server.logins).toEqual(Array(3).fill({ isSecure: true }));
  });

  test.each([
    ['offers no STARTTLS', { disabledCommands: ['STARTTLS'], allowInsecureAuth: true }, {}],
    ['has a certificate that nobody vouches for', {}, { ca: undefined }],
  ])('a server that %s gets no password', async (_, options, keys) => {
    const server = await new MailServer().start(options);
    expect(await send({ ...server.config, ...keys })).toMatchObject({ result: 'retry', isLasting: true });
    expect(server.logins).toEqual([]);
  });

  test.each([
    ['implicit', { secure: true }],
    ['off', { allowInsecureAuth: true }],
  ])('tls: %s', async (tls, options) => {
    const server = await new MailServer().start(options);
    expect(await send({ ...server.config, tls })).toMatchObject({ result: 'delivered' });
    expect(server.logins).toEqual([{ isSecure: tls === 'implicit' }]);
  });

  test('a recipient that is put off gets it later, and one that is unknown is named', async () => {
    const server = await new MailServer().start();
    Object.assign(server.mailboxes, { 'grey@example.test': [450], 'gone@example.test': [550] });
    const to = ['ok@example.test', 'grey@example.test', 'gone@example.test'];
    const detail = expect.stringContaining('but not to gone@example.test');
    expect(await send({ ...server.config, to })).toMatchObject({ result: 'delivered', detail });
    expect(server.mails.map(({ recipients }) => recipients)).toEqual([[to[0]], [to[1]]]);
  });
});
