import fc from 'fast-check';
import { plannedBots, plannedChannels, plannedMonitors } from '../../activities/plan';
import { registry } from '../../activities/registry';
import { readMuting } from '../../client/chat/commands';
import { parseConfig } from '../../config/config';
import { ConfigDocument } from '../../config/document';
import { HOUR, MINUTE } from '../../config/duration';

const CHAINS = 'chains: { hub: { nodes: [http://a] }, other: { nodes: [http://b] } }\n';
const parse = (text) => parseConfig(new ConfigDocument('nightduty.yaml', CHAINS + text), registry, {});
const channel = (keys) => parse(`channels: { one: { ${keys} } }`).channels.one;

test('ids and phone numbers keep every character, though YAML would read them as numbers', () => {
  const discord = 'type: discord, token: t, guild: 1234567890123456789, channel: 9876543210987654321, commands: yes';
  expect(channel(discord).options).toMatchObject({ guild: '1234567890123456789', channel: '9876543210987654321' });
  expect(
    channel('type: Twilio, account_sid: AC1, auth_token: t, from: +15555550100, to: +1 (555) 555-0101'),
  ).toMatchObject({
    severities: ['critical'],
    options: { from: '+15555550100', to: ['+15555550101'] },
  });
});

test.each([
  ['channels: { one: { type: slack } }', 'needs either webhook, or token and channel'],
  ['channels: { one: { type: slack, token: t } }', 'channel: is required with token'],
  ['channels: { one: { type: discord, webhook: "http://a", commands: true } }', 'needs a bot'],
  ['channels: { one: { type: telegram, token: t, chat: 1, admins: ["@me"] } }', 'A name can change hands'],
  ['channels: { one: { type: email, host: a, from: a@b, to: a@b, username: u } }', 'needs both username and password'],
  ['channels: { one: { type: email, host: a, from: a@b, to: "a@b\\r\\nBcc: c@d" } }', 'an email address'],
  ['channels: { one: { type: pagerduty } }', 'routing_key'],
  ['channels: { one: { type: console, after: soon } }', 'after'],
  ['maintenance: [{ from: "02:00", to: "03:00", timezone: Mars/Olympus }]', 'the name of a time zone'],
  ['maintenance: [{ from: "2027-02-30 02:00", to: "2027-03-01 03:00" }]', 'is no day of the calendar'],
  ['maintenance: [{ from: "2027-02-03 02:00", to: "2027-02-01 03:00" }]', 'must be later than from'],
  ['maintenance: [{ from: "02:00", to: "03:00", targets: [hbu] }]', 'Did you mean hub?'],
])('%s is refused', (text, problem) => expect(() => parse(text)).toThrow(problem));

test('channels that share a token share a bot, and its id does not show the token', () => {
  const bot = (token, chat) => `{ type: telegram, token: ${token}, chat: ${chat}, commands: true }`;
  const bots = plannedBots(parse(`channels: { a: ${bot('first', 1)}, b: ${bot('first', 2)}, c: ${bot('second', 1)} }`));
  expect(bots.map(({ spec }) => spec.channels.map(({ name }) => name))).toEqual([['a', 'b'], ['c']]);
  expect(JSON.stringify(bots)).not.toContain('first');
});

test("channels that share a chat share the service's rate limits", () => {
  const bot = (chat, thread) => `{ type: telegram, token: t, chat: ${chat}, thread: ${thread} }`;
  const text = `channels: { a: ${bot(-1, 2)}, b: ${bot(-1, 3)}, c: ${bot(-1, 4)}, apart: ${bot(-2, 2)} }`;
  const rates = plannedChannels(parse(text)).map(({ spec }) =>
    spec.manner.rates.map(({ most, per }) => `${most} in ${per / 1000} s`).join(', '),
  );
  expect(rates).toEqual([...Array(3).fill('1 in 3 s, 6 in 60 s'), '1 in 1 s, 20 in 60 s']);
});

test("a channel hears of another's failure only when they have a chain in common", () => {
  const text =
    'channels: { all: { type: console }, a: { type: console, chains: hub }, b: { type: console, chains: other } }';
  const { routes } = plannedMonitors(parse(text)).find(({ kind }) => kind === 'general').spec;
  expect(routes.map(({ channel: name, subjects }) => `${name}: ${subjects}`)).toEqual(['all: a,b', 'a: all', 'b: all']);
});

describe('the words after /mute', () => {
  test.each([
    ['', {}],
    ['CRITICAL 1h', { severities: ['critical'], for: HOUR }],
    ['30m warning, info', { severities: ['warning', 'info'], for: 30 * MINUTE }],
    ['for 1h 30m', { for: 90 * MINUTE }],
  ])('"%s"', (words, muting) => expect(readMuting(words)).toEqual(muting));

  test('one that is not understood mutes nothing', () => {
    const known = fc.subarray(['critical', 'info', '2h']);
    fc.assert(
      fc.property(known, fc.constantFrom('hub', 'critcal', '5', '0s', '-1h', 'for'), (words, odd) => {
        fc.pre(odd !== '0s' || !words.includes('2h'));
        expect(() => readMuting([...words, odd].join(' '))).toThrow('Nothing was muted');
      }),
      { seed: 20261223 },
    );
  });
});
