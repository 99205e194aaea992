// The community chats of a whole set, against the real product.
import { Discord } from '../services/discord';
import { Telegram } from '../services/telegram';
import { cleanUp, eventually } from '../support/basics';
import { after, ask, listening } from '../support/chats';
import { event, firing } from '../support/pager';
import { world } from '../support/world';

jest.setTimeout(180_000);
afterAll(cleanUp);

let made, telegram: Telegram, discord: Discord;

beforeAll(async () => {
  made = await world({ simulation: { size: 70, window: 100, maxMissed: 10 } });
  const { simulated, monitor, hub } = made;
  [telegram, discord] = [await new Telegram().start(), await new Discord('bot').start()];
  for (const [index, one] of simulated.validators.entries())
    if (index > 1) one.moniker = `@everyone <b>${index} ${'long '.repeat(10)}`;
  simulated.producePast(80, 0);
  hub.whole_set = { groups: [0, 3, 50, 100] };
  Object.assign(monitor.config.channels, {
    fans: { ...telegram.config, commands: true, public: true, admins: [99] },
    guild: { ...discord.config, commands: true, public: true },
    quiet: { ...monitor.config.channels.ops, reports: false, chains: ['general'] },
  });
  monitor.write();
  await monitor.start();
  await listening(monitor, 2);
});

test('a subscriber is mentioned after a restart, in one report that is split to fit, and no incident is shown', async () => {
  const { chain, simulated, alice, bob, pager, monitor } = made;
  await ask(telegram, `/subscribe ${bob.operator.toUpperCase()}`, /^Subscribed: .* Validator 2 on hub/, { user: 21 });
  await ask(discord, '/subscribe validator 2', /^Subscribed/, { user: '22' });
  await ask(discord, `/subscribe ${bob.address}`, /already subscribed/, { user: '22' });
  await ask(discord, '/subscribe alice', /^Subscribed/, { user: '23' });
  await ask(discord, '/unsubscribe Alice', /^Unsubscribed/, { user: '23' });
  await monitor.kill();
  await monitor.start();
  await listening(monitor, 2);

  const before = [telegram, discord].map(({ seen }) => seen.length);
  for (const one of simulated.validators.slice(0, 40)) one.vote = 'absent';
  await chain.blocks(3);
  const [report] = await pager.receivesAll(event('set_report'), firing('missed_in_a_row'));
  expect(report.lines).toHaveLength(41);
  for (const [index, [service, subscriber]] of [
    [telegram, '21'],
    [discord, '22'],
  ].entries()) {
    const parts = () => service.seen.slice(before[index]);
    await eventually(() => parts().some(({ text }) => text.includes('set_report')));
    expect(parts().length).toBeGreaterThan(1);
    expect(parts().flatMap(({ text }) => text.match(/is skipping blocks/g) ?? [])).toHaveLength(40);
    expect(
      parts()
        .flatMap(({ called }) => called)
        .join()
        .match(/\w+/g),
    ).toEqual([subscriber]);
  }
  for (const one of simulated.validators) one.vote = one === alice ? 'absent' : 'commit';
});

test('anyone may ask about the set', async () => {
  const { chain, alice } = made;
  await after(discord, () => chain.blocks(8), /Alice was jailed/);
  const said = (line, answer, user = '22') => ask(discord, line, answer, { user });
  await said('/status', /Your subscriptions:\nValidator 2 on hub: 1.45% of the voting power, 3 missed \(3%\)$/);
  await said('/status', /You have no subscriptions/, '23');
  await said('/validators', /^69 active validators on hub/, '24');
  await said('/missing hub', /^Missing blocks on hub:[^]*3 missed \(3%\), and can be jailed in/, '25');
  await said('/params', /window of 100 blocks.\nA validator must sign 90% of them[^]*From 3%: 3 to 49 missed/);
  await said('/config other', /The chains here are hub/);
  await said('/notifiers', /^Subscribers on hub:\nValidator 2: someone$/);
  await said('/jails', /UTC, block \d+: ❌ Alice was jailed$/);
  await said('/jailscount', /Alice: 1 time$/);
  await said(`/events ${alice.operator}`, /Alice was jailed\n.*Alice is skipping blocks/);
  await said('/subscribe nobody', /no such validator/);
  expect((await said('/help', /subscribe/)).text).not.toMatch(/mute|incident/);
});

test("not even an admin brings the operator's affairs into a public chat", async () => {
  await ask(telegram, '/status', /You have no subscriptions/, { user: 99 });
  await ask(telegram, '/ack', /This chat is public/, { user: 99 });
  expect((await made.monitor.status()).incidents.length).toBeGreaterThan(0);
  expect((await made.monitor.json('test-alert')).channels.map(({ channel }) => channel).sort()).toEqual([
    'ops',
    'quiet',
  ]);
  const shown = [...telegram.seen, ...discord.seen].map(({ text }) => text).join();
  expect(shown).not.toMatch(/127\.0\.0\.1|node-1|in a row|CRITICAL|unjail/);
  expect([telegram.rejected, discord.rejected]).toEqual([[], []]);
});
