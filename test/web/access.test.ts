// Who is let in, on the real server with an empty read model.
import { PassThrough } from 'node:stream';
import { request } from 'undici';
import { LiveConfig } from '../../activities/live-config';
import { SigningRecord } from '../../activities/sources/cosmos/record';
import { Store } from '../../activities/store/store';
import { Health } from '../../client/health';
import { feed } from '../../client/web/feed';
import { Guesses, GUESSES } from '../../client/web/guesses';
import { readMisses } from '../../client/web/misses';
import { cleanUp, eventually, freePort, onCleanup, tempDir } from '../support/basics';
import { configOf } from '../support/probes';

// The built one, since the page's files lie beside it.
const { startWeb } = jest.requireActual('../../dist/client/web/server.js');

afterEach(cleanUp);

async function served(http = {}) {
  const port = await freePort();
  const config = new LiveConfig('a test', () => configOf({ http: { listen: `127.0.0.1:${port}`, ...http } }));
  const store = await Store.open(tempDir());
  const web = await startWeb({ config, store, health: new Health(config, store) });
  onCleanup(async () => void [await web.close(), await store.close()]);
  const send = async (path: string, headers = {}, body?: object) => {
    const post = body && { method: 'POST' as const, body: JSON.stringify(body) };
    const reply = await request(`http://127.0.0.1:${port}${path}`, {
      ...post,
      headers: { ...(body && { 'content-type': 'application/json' }), ...headers },
    });
    await reply.body.dump();
    return reply;
  };
  return { port, send, statusOf: async (...args: Parameters<typeof send>) => (await send(...args)).statusCode };
}

/** A change that is let in gets this far, since no workflow runs here. */
const LET_IN = 503;

test('on loopback, a name that merely points there is refused, and so is a page on another site', async () => {
  const { port, statusOf } = await served({ url: 'https://duty.example/ops/' });
  const hosts = [
    `localhost:${port}`,
    `[::1]:${port}`,
    'duty.example',
    `evil.example:${port}`,
    '127.0.0.1.evil.example',
  ];
  expect(await Promise.all(hosts.map((host) => statusOf('/api/v1/status', { host })))).toEqual([
    200, 200, 200, 403, 403,
  ]);
  const mute = (headers) => statusOf('/api/v1/mute', headers, {});
  for (const headers of [{}, { origin: `http://127.0.0.1:${port}` }, { origin: 'https://duty.example' }])
    expect(await mute(headers)).toBe(LET_IN);
  const strangers = [
    { origin: 'https://evil.example' },
    { origin: 'null' },
    { origin: 'http://127.0.0.1:1' },
    { 'sec-fetch-site': 'same-site' },
  ];
  for (const headers of strangers) expect(await mute(headers)).toBe(403);
  expect([
    await mute({ 'content-type': 'text/plain' }),
    await statusOf('/ops/api/v1/status'),
    await statusOf('/ops/'),
  ]).toEqual([415, 200, 200]);
});

test('with a token, only a bearer of it or of an unexpired session is let in', async () => {
  const { send, statusOf } = await served({ token: 'let-me-in' });
  const { headers } = await send(
    '/login',
    { origin: 'https://duty.example', 'x-forwarded-host': 'duty.example' },
    { token: 'let-me-in' },
  );
  expect(headers['set-cookie']).toMatch(/HttpOnly; SameSite=Lax; Secure$/);
  const [cookie] = String(headers['set-cookie']).split(';');
  const [ended] = String((await send('/logout', {}, {})).headers['set-cookie']).split(';');
  for (const path of ['/api/v1/board', '/metrics', '/api/v1/log']) {
    const tries = [
      {},
      { authorization: 'Bearer ' },
      { cookie: ended },
      { cookie: cookie.replace('=', '=9') },
      { cookie },
      { authorization: 'bearer let-me-in' },
    ];
    expect(await Promise.all(tries.map((one) => statusOf(path, one)))).toEqual([401, 401, 401, 401, 200, 200]);
  }
  expect([
    await statusOf('/api/v1/events'),
    await statusOf('/api/v1/mute', { cookie, origin: 'https://evil.example' }, {}),
  ]).toEqual([401, 403]);
});

describe('guesses at the token', () => {
  const ways = {
    'a bearer': (guess) => ['/api/v1/board', { authorization: `Bearer ${guess}` }],
    'a login': (guess) => ['/login', {}, { token: guess }],
    'a cookie': (guess, port) => ['/readyz', { cookie: `nightduty_${port}=${Date.now() + 60_000}.${guess}` }],
  };

  test.each(Object.keys(ways))('by %s are limited, and a session that is open stays so', async (way) => {
    const { port, send, statusOf } = await served({ token: 'let-me-in' });
    const [cookie] = String((await send('/login', {}, { token: 'let-me-in' })).headers['set-cookie']).split(';');
    const guess = (number) => send(...(ways[way](`guess${number}`, port) as [string]));
    const right = () => send('/api/v1/board', { authorization: 'Bearer let-me-in' });
    for (let tries = 0; tries < 30; tries += 1) await guess(tries % (GUESSES.most - 1));
    expect([(await right()).statusCode, await statusOf('/api/v1/board', { cookie })]).toEqual([200, 200]);

    await guess(GUESSES.most);
    expect(await right()).toMatchObject({
      statusCode: 429,
      headers: { 'retry-after': expect.stringMatching(/^\d+$/) },
    });
    expect([
      await statusOf('/login', {}, { token: 'let-me-in' }),
      await statusOf('/api/v1/board'),
      await statusOf('/api/v1/board', { cookie }),
    ]).toEqual([429, 401, 200]);
  });

  test('are counted by address, for a minute, and many addresses share one allowance', () => {
    const [guesses, clock] = [new Guesses(), jest.spyOn(Date, 'now').mockReturnValue(1e12)];
    onCleanup(() => clock.mockRestore());
    for (let number = 0; number < GUESSES.most; number += 1) guesses.noteWrong('a', String(number));
    expect([guesses.waitOf('a'), guesses.waitOf('b')]).toEqual([GUESSES.per, 0]);
    for (let number = 1; number < GUESSES.addresses + GUESSES.most; number += 1)
      guesses.noteWrong(`address ${number}`, String(number));
    expect([guesses.waitOf('address 1'), guesses.waitOf('b')]).toEqual([0, GUESSES.per]);
    clock.mockReturnValue(1e12 + GUESSES.per);
    expect([guesses.waitOf('a'), guesses.waitOf('b')]).toEqual([0, 0]);
  });
});

test('public without a token is read-only for everyone, also on loopback', async () => {
  const { statusOf } = await served({ public: true });
  const answers = [
    statusOf('/api/v1/board'),
    statusOf('/api/v1/mute', {}, {}),
    statusOf('/api/v1/log'),
    statusOf('/login', {}, { token: '' }),
  ];
  expect(await Promise.all(answers)).toEqual([200, 403, 403, 401]);
});

describe('the feed', () => {
  const boardWith = (height: number, ballast = '') =>
    ({
      faults: [ballast],
      chains: [
        { name: 'a', height },
        { name: 'b', height: 1 },
      ],
    }) as never;

  test('sends only what has changed', async () => {
    const [stream, updates] = [new PassThrough(), []];
    stream.on(
      'data',
      (chunk) => String(chunk).startsWith('data: ') && updates.push(JSON.parse(String(chunk).slice(6))),
    );
    const feeding = feed(stream, async () => boardWith(Math.min(updates.length, 1)), false, 1);
    await eventually(() => updates.length >= 3);
    stream.destroy();
    await feeding;
    expect(updates.slice(0, 3).map(({ rest, chains }) => [rest?.names, chains.length])).toEqual([
      [['a', 'b'], 2],
      [undefined, 1],
      [undefined, 0],
    ]);
  });

  test('drops a client that does not read, having buffered one update', async () => {
    const stream = new PassThrough();
    let reads = 0;
    await feed(stream, async () => boardWith((reads += 1), String(reads).repeat(100_000)), false, 1);
    expect([stream.destroyed, reads]).toEqual([true, 1]);
  });
});

test('the chart counts the window at each height, and starts afresh after a jailing', async () => {
  const record = new SigningRecord('alice');
  [...'ssmssssssmmmiissmsss'].forEach((letter, index) =>
    record.set(index + 1, { s: 'signed', m: 'missed', i: 'inactive' }[letter] as never),
  );
  const { points } = await readMisses({
    chain: { height: 20 },
    window: 8,
    maxMissed: 2,
    load: async () => record,
  } as never);
  expect(points.map(({ missed }) => missed).join('')).toBe('1111122300001111');
  expect(points.every(({ exact }) => exact)).toBe(true);
});
