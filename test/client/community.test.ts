// The limits of a community chat, on the real desk and read model.
import { LiveConfig } from '../../activities/live-config';
import { readRoster } from '../../activities/sources/cosmos/set/roster';
import { Desk } from '../../client/chat/desk';
import { cleanUp, eventually, sleep } from '../support/basics';
import { configOf } from '../support/probes';
import { rig } from '../support/rig';

afterEach(cleanUp);

async function chat(channel = {}) {
  const { simulated, hub, monitor } = await rig({ simulation: { size: 25 }, keys: { whole_set: true } });
  simulated.validators[2].moniker = 'Alice';
  simulated.produce();
  await monitor.start();
  await eventually(() => readRoster(monitor.store, 'hub'));
  const channels = { fans: { type: 'telegram', token: '1:a', chat: -1, public: true, ...channel } };
  const config = new LiveConfig('a test', () => configOf({ channels, chains: { hub } }));
  const desk = new Desk({
    config,
    store: monitor.store,
    claim: async () => true,
    signal: new AbortController().signal,
  } as never);
  /** Gives the reply, or nothing when the command is ignored. */
  async function ask(line: string, id = '1', options = {}) {
    const [name, ...args] = line.split(' ');
    let answer: string | undefined;
    const reply = (lines) => (
      (answer = lines.map(({ text }) => text).join('\n')),
      [async () => ({ result: 'delivered' })]
    );
    const from = { chat: { name: 'fans', options }, user: { id }, sentAt: Date.now(), isPublic: async () => true };
    await desk.obey({ id: line, name, args: args.join(' '), ...from, reply } as never);
    await sleep(2);
    return answer;
  }
  return { simulated, monitor, ask };
}

test('a user has at most twenty subscriptions', async () => {
  const { simulated, ask } = await chat();
  const subscribe = (index) => ask(`subscribe ${simulated.validators[index].operator}`, '1', { admins: ['1'] });
  for (let index = 0; index < 20; index += 1) expect(await subscribe(index)).toMatch(/^Subscribed/);
  expect(await subscribe(20)).toMatch(/20 subscriptions, which is the limit/);
  await ask(`unsubscribe ${simulated.validators[3].operator}`);
  expect(await subscribe(20)).toMatch(/^Subscribed/);
});

test('one who floods is ignored while others are answered, until the chat has had its share', async () => {
  const { ask } = await chat();
  const answered = async (id) => {
    let times = 0;
    while (times < 99 && (await ask('ping', id))) times += 1;
    return times;
  };
  expect([await answered('1'), await ask('ping', '2'), await answered('3'), await answered('4')]).toEqual([
    15,
    'Pong.',
    14,
    0,
  ]);
});

test('a moniker that another has copied is not taken for either', async () => {
  const { simulated, ask } = await chat();
  expect(await ask('subscribe alice')).toContain(`more than one. Give one of: hub ${simulated.validators[0].operator}`);
  expect(await ask(`subscribe hub ${simulated.validators[0].operator}`)).toMatch(/^Subscribed/);
});

test("in a chat that the service calls open, a stranger's /status is their own", async () => {
  const { ask } = await chat({ public: false });
  expect(await ask('status')).toMatch(/^You have no subscriptions/);
  expect(await ask('mute')).toMatch(/open to the public/);
});

test('a failure tells the public nothing of its cause', async () => {
  const { monitor, ask } = await chat();
  jest.spyOn(monitor.store.community, 'events').mockRejectedValue(new Error('/var/lib/secret is locked'));
  expect(await ask('jails')).toBe('That cannot be done just now. Try again in a minute.');
});
