// Commands in chat, against the real product.
import { Discord } from '../services/discord';
import { PagerDuty } from '../services/pagerduty';
import { Slack } from '../services/slack';
import { GROUP, Telegram } from '../services/telegram';
import { cleanUp, eventually, sleep, soon } from '../support/basics';
import { after, ask, listening } from '../support/chats';
import { firing, resolved } from '../support/pager';
import { testChain, TestNode } from '../support/test-node';
import { world } from '../support/world';

jest.setTimeout(180_000);

describe('in Telegram', () => {
  afterEach(cleanUp);

  test('/mute critical silences PagerDuty, survives kill -9, and what is still wrong is told when it ends', async () => {
    const { chain, alice, monitor } = await world();
    const [telegram, pagerduty] = [await new Telegram().start(), await new PagerDuty().start()];
    monitor.config.channels = { chat: { ...telegram.config, commands: true }, pager: pagerduty.config };
    monitor.write();
    await monitor.start();
    await ask(telegram, '/mute critical 1h', /^Muted .*\(critical\) for (1 h|59 min|60 min)/);
    await chain.miss(alice, 3);
    await soon(async () => expect((await monitor.status()).incidents).toMatchObject([{ muted: true }]));

    await monitor.kill();
    telegram.say('/unmute', { secondsAgo: 3 * 3600 });
    await after(telegram, () => monitor.start(), /was not listening when that \/unmute was sent, so it did nothing/);
    await ask(telegram, '/status', /CRITICAL {2}Alice missed 3 [^]*muted[^]*Muted: .*by user11[^]*nightduty is well/);
    expect(pagerduty.attempts).toEqual([]);

    // A second mute moves the end of the first. A whole hour passes in timers.test.ts.
    await after(telegram, () => telegram.say('/mute critical 2s'), /^CRITICAL {2}Alice missed 3 blocks/);
    await soon(() => expect(Object.values(pagerduty.open())).toEqual(['critical']));
    await chain.sign(alice);
    await soon(() => expect(pagerduty.open()).toEqual({}));
    const { actions } = await monitor.json('history');
    expect(actions.map(({ by }) => by)).toEqual(Array(2).fill('user11 (telegram 11)'));
    expect([pagerduty.pages, telegram.rejected]).toEqual([1, []]);
  });

  test('chats that share a bot have one poller, and each is heard for its own chains', async () => {
    const { monitor } = await world();
    const telegram = await new Telegram().start();
    Object.assign(telegram.chats, { [-2]: { type: 'supergroup', username: 'fans' }, [-3]: { type: 'group' } });
    const bot = { ...telegram.config, commands: true };
    monitor.config.chains.other = { nodes: [(await TestNode.on(testChain())).url] };
    monitor.config.channels = {
      hub: { ...bot, chains: ['hub'] },
      other: { ...bot, thread: 7, chains: ['other'] },
      fans: { ...bot, chat: -2 },
    };
    monitor.write();
    await monitor.start();
    const muted = async () => (await monitor.json('status')).mutes.map(({ target }) => target).sort();

    telegram.say('/muteall', { chat: -3 });
    telegram.say('/muteall@another_bot');
    await ask(telegram, '/muteall', /open to the public/, { chat: -2 });
    await ask(telegram, '/status', /open to the public/, { chat: -2 });
    await ask(telegram, '/mute critcal', /Nothing was muted: "critcal"/);
    expect(await muted()).toEqual([]);
    expect(monitor.output).toContain('ignores commands from the chat -3');

    expect((await ask(telegram, '/MUTE@duty_bot', /^Muted other/, { topic: 7 })).where).toBe(`${GROUP}/7`);
    await ask(telegram, '/mute 2h', /^Muted hub/);
    expect(await muted()).toEqual(['hub', 'other']);
    await ask(telegram, '/unmute', /^Unmuted hub/);
    expect(await muted()).toEqual(['other']);

    telegram.repeats = true;
    await ask(telegram, '/unmuteall', /^Unmuted other/);
    await ask(telegram, '/ping', /Pong/);
    expect(telegram.seen.at(-2).text).toMatch(/^Unmuted other/);
    expect([telegram.conflicts, telegram.seen.filter(({ where }) => where === '-3')]).toEqual([0, []]);
  });
});

describe('in every chat service', () => {
  let made;
  const chats = {};

  beforeAll(async () => {
    made = await world();
    const [telegram, slack, discord] = [new Telegram(), new Slack('bot'), new Discord('bot')];
    for (const service of [telegram, slack, discord]) await service.start();
    Object.assign(chats, {
      telegram: { service: telegram, admin: 11, other: 12, prefix: '/' },
      slack: { service: slack, admin: 'U11', other: 'U12', prefix: '/nightduty ' },
      discord: { service: discord, admin: '11', other: '12', prefix: '/' },
    });
    Object.assign(made.monitor.config.channels, {
      telegram: { ...telegram.config, commands: true, admins: [11] },
      slack: { ...slack.config, app_token: slack.appToken, admins: ['U11'] },
      discord: { ...discord.config, commands: true, admins: ['11'] },
    });
    made.monitor.write();
    await listening(await made.monitor.start(), 3);
  });
  afterAll(cleanUp);

  const SERVICES = ['telegram', 'slack', 'discord'];

  test.each(SERVICES)('%s: anyone in the chat may look, and only an admin may change anything', async (name) => {
    const { service, other: user, prefix } = chats[name];
    await ask(service, `${prefix}start`, new RegExp(`Your user id is ${user}`), { user });
    await ask(service, `${prefix}help`, /\/mute \[SEVERITY…\] \[DURATION\]/, { user });
    await ask(service, `${prefix}status`, /No open incidents[^]*Nothing is muted/, { user });
    await ask(service, `${prefix}muteall`, /Only an admin/, { user });
    expect((await made.monitor.status()).mutes).toEqual([]);
  });

  test.each(SERVICES)('%s: the buttons of a critical alert acknowledge it and mute its subject', async (name) => {
    const { chain, alice, monitor, pager } = made;
    const { service, admin, other, prefix } = chats[name];
    const { buttons } = await after(service, () => chain.miss(alice, 3), /CRITICAL {2}Alice missed 3/);
    await pager.receives(firing('missed_in_a_row'));
    await after(service, () => service.press(buttons.Acknowledge, other), /Only an admin/);
    await after(service, () => service.press(buttons.Acknowledge, admin), /^Acknowledged by/);
    await after(service, () => service.press(buttons['Mute 1 h'], admin), /^Muted hub\/cosmosvaloper/);
    await soon(async () =>
      expect(await monitor.status()).toMatchObject({
        incidents: [{ acknowledged: { by: expect.stringContaining(`(${name} ${admin})`) } }],
        mutes: [{ target: `hub/${alice.operator}` }],
      }),
    );
    await after(service, () => chain.sign(alice), /RESOLVED/);
    await pager.receives(resolved('missed_in_a_row'));
    await ask(service, `${prefix}unmute`, /^Unmuted/);
  });

  test("Slack: PANIC's names, another channel, a command that is sent again, and a new connection", async () => {
    const slack = chats.slack.service;
    slack.say('/panicmute', { channel: 'C99' });
    await ask(slack, '/panicmute warning', /^Muted .*\(warning\)/, { trigger_id: 'once' });
    await ask(slack, '/nightduty unmute', /^Unmuted/);
    slack.say('/panicmute warning', { trigger_id: 'once' });
    await ask(slack, '/panicstatus', /Nothing is muted/);
    expect([...slack.unacknowledged]).toEqual([]);
    slack.renew();
    await eventually(() => slack.connections === 2);
    await ask(slack, '/nightduty ping', /Pong/);
  });

  test('Discord: another channel, a command that arrives late, and a resumed session', async () => {
    const discord = chats.discord.service;
    discord.renew();
    await eventually(() => discord.resumes === 1);
    discord.say('/mute', { channel: '2999' });
    discord.say('/mute', { secondsAgo: 3600 });
    await sleep(300);
    await ask(discord, '/status', /Nothing is muted/);
    expect([discord.logins, discord.rejected]).toEqual([1, []]);
  });

  test('Discord: without admins, a channel that everyone can see changes nothing', async () => {
    const { monitor } = made;
    const discord = chats.discord.service;
    delete monitor.config.channels.discord.admins;
    await monitor.apply();
    await listening(monitor, 5);
    await ask(discord, '/ack', /No incident is open/, { user: '12' });
    discord.isHiddenFromEveryone = false;
    await ask(discord, '/mute', /open to the public/, { user: '12' });
  });

  test('a bot whose token is refused is reported, and no token is left anywhere', async () => {
    const { monitor, pager } = made;
    const slack = chats.slack.service;
    monitor.config.rules = { commands_failing: { for: '0' } };
    await monitor.apply();
    slack.revoke();
    slack.renew();
    await pager.receives(firing('commands_failing', { subject: 'slack' }));
    await soon(async () => expect((await monitor.status()).incidents[0].summary).toContain('invalid_auth'));
    const traces = JSON.stringify(await monitor.traces());
    const secrets = SERVICES.flatMap((name) => chats[name].service.secrets);
    expect(secrets.filter((secret) => traces.includes(secret))).toEqual([]);
  });
});
