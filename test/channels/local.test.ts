import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { registry } from '../../activities/registry';
import type { Notification } from '../../workflows/contract/notifications';
import { cleanUp, ROOT, tempDir } from '../support/basics';
import { Pager } from '../support/pager';
import { garbage } from '../support/test-node';

afterEach(cleanUp);

const message = (id = 'a-1') => ({ id, summary: 'x'.repeat(300) }) as Notification;
const send = (type, options, notification = message()) =>
  registry.channels[type].send(
    options,
    { notifications: [notification], at: 0, known: {} },
    { signal: new AbortController().signal },
  );

test('the registry lists every folder of channels and sources', () => {
  const foldersIn = (path) =>
    readdirSync(join(ROOT, 'activities', path), { withFileTypes: true })
      .filter((entry) => entry.isDirectory())
      .map(({ name }) => name);
  expect(Object.keys(registry.channels).sort()).toEqual(foldersIn('channels'));
  expect(
    [
      ...Object.keys(registry.chains),
      ...Object.values(registry.probes).map(({ list }) => list),
      'checks',
      'nodes',
      'prometheus',
    ].sort(),
  ).toEqual(foldersIn('sources'));
});

describe('webhook', () => {
  test.each([
    [204, {}, { result: 'delivered' }],
    [500, {}, { result: 'retry', detail: 'HTTP 500' }],
    [401, {}, { result: 'retry', detail: 'HTTP 401', isLasting: true }],
    [429, { 'retry-after': '120' }, { result: 'retry', detail: 'HTTP 429', afterMs: 120_000 }],
    [
      302,
      { location: '/elsewhere' },
      { result: 'retry', detail: 'HTTP 302, a redirect, which is not followed', isLasting: true },
    ],
    [413, {}, { result: 'refused', detail: 'HTTP 413' }],
  ])('HTTP %i', async (status, headers, outcome) => {
    const pager = await Pager.start();
    pager.reply = (response) => response.writeHead(status, headers).end();
    expect(await send('webhook', { url: pager.url, headers: { 'x-team': 'ops' } })).toEqual(outcome);
    expect(pager.attempts).toMatchObject([
      { message: message(), headers: { 'content-type': 'application/json', 'x-team': 'ops' } },
    ]);
  });

  test.each(['endlessBody', 'halfABody'])('a 2xx with an %s is still a delivery', async (kind) => {
    const pager = await Pager.start();
    pager.reply = garbage[kind];
    expect(await send('webhook', { url: pager.url })).toEqual({ result: 'delivered' });
  });
});

describe('log', () => {
  const idsIn = (path) =>
    readFileSync(path, 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line).id);

  test('it writes one JSON line each, and rotates, keeping the newest files', async () => {
    const folder = join(tempDir(), 'logs');
    const path = join(folder, 'alerts.log');
    for (let id = 1; id <= 10; id += 1) await send('log', { path, max_size: 1000, keep: 2 }, message(String(id)));
    expect(readdirSync(folder).map((file) => [file, idsIn(join(folder, file))])).toEqual([
      ['alerts.log', ['10']],
      ['alerts.log.1', ['7', '8', '9']],
      ['alerts.log.2', ['4', '5', '6']],
    ]);
  });

  test('half a line from a crash does not swallow the next', async () => {
    const path = join(tempDir(), 'alerts.log');
    writeFileSync(path, '{"id":"cut');
    await send('log', { path, max_size: 1e6, keep: 1 });
    expect(JSON.parse(readFileSync(path, 'utf8').split('\n')[1])).toEqual(message());
  });
});
