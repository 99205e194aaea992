// Real Chromium on the real product. Each test goes on from where the one before it ended.
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { Page } from 'playwright-core';
import { serve } from '../services/serve';
import { cleanUp, eventually, freePort, onCleanup, soon } from '../support/basics';
import { barriersIn, lackOfChromium, launchBrowser } from '../support/browser';
import { describeUnless } from '../support/needs';
import { firing } from '../support/pager';
import { HOSTILE, showcase } from '../support/showcase';

afterAll(cleanUp);
jest.setTimeout(180_000);

describeUnless(lackOfChromium)('the dashboard', () => {
  let made: Awaited<ReturnType<typeof showcase>>, browser: Awaited<ReturnType<typeof launchBrowser>>, page: Page;
  let incident: string;
  const sees = (text: string | RegExp, where = page) => where.getByText(text).first().waitFor();
  const press = (name: string, where = page) => where.getByRole('button', { name, exact: true }).first().click();
  const mutesOf = async (workflow: string) => (await made.monitor.query(workflow)).mutes ?? [];
  const go = (hash: string) => page.evaluate(`location.hash = ${JSON.stringify(hash)}`);

  beforeAll(async () => {
    [made, browser] = [await showcase(), await launchBrowser()];
    await made.monitor.start();
    page = await browser.open(made.url);
  });

  test('a miss appears without a reload, with its height on hover, and its failed deliveries on the timeline', async () => {
    const { chain, simulated, alice, pager } = made;
    await sees('All is well');
    await page.evaluate('window.isTheSamePage = true');
    pager.reply = 500;
    await chain.miss(alice, 3);
    await eventually(() => pager.attempts.length > 0);
    pager.reply = 200;
    ({ incident } = await pager.receives(firing('missed_in_a_row')));
    await sees('1 open incident');
    const grid = page.getByRole('img', { name: /; 3 missed$/ });
    // The row moves when a banner about the failing channel comes or goes.
    await soon(async () => {
      const { width } = await grid.boundingBox();
      await grid.hover({ position: { x: width - 1.5, y: 5 } });
      const tips = [1, 2, 3].map((age) => `${simulated.height - age}: missed`);
      expect(tips).toContain(await page.locator('.tip').innerText({ timeout: 1000 }));
    });
    expect([await page.evaluate('window.isTheSamePage'), await page.title()]).toEqual([
      true,
      '1 open incident · nightduty',
    ]);

    await page.getByRole('link', { name: /^Alice missed 3 blocks/ }).click();
    await press('Acknowledge');
    await sees('By the dashboard.');
    expect(await page.locator('.timeline').innerText()).toMatch(
      /critical\s+Alice missed[^]*failed\s+ops: HTTP 500[^]*delivered\s+ops: the critical alert, after \d+ attempts[^]*acknowledged/,
    );
    const workflow = await page.getByRole('link', { name: 'its workflow in Temporal' }).getAttribute('href');
    expect((await fetch(workflow.replace('/namespaces/', '/api/v1/namespaces/'))).status).toBe(200);
  });

  test('a mute by keyboard reaches the workflow, and so does the unmute', async () => {
    const { alice } = made;
    const mutes = () => mutesOf(`validator/hub/${alice.operator}`);
    await go('#/');
    await page.getByRole('button', { name: 'Mute…' }).first().focus();
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor();
    expect(await barriersIn(page)).toEqual([]);
    await page.keyboard.press('Tab');
    await page.keyboard.type('moving house\n');
    await soon(async () =>
      expect(await mutes()).toMatchObject([{ reason: 'moving house', by: 'the dashboard', until: expect.any(String) }]),
    );
    await press('Unmute');
    await soon(async () => expect(await mutes()).toEqual([]));
  });

  test('the whole set is searched and sorted', async () => {
    const names = () => page.locator('.set tbody th').allInnerTexts();
    await go('#/chain/hub');
    await press('Missed');
    await soon(async () => expect((await names()).slice(0, 2)).toEqual([HOSTILE, 'Alice']));
    await page.getByRole('searchbox').fill('VALIDATOR 1');
    await soon(async () => expect((await names()).sort()).toEqual(['Validator 10', 'Validator 11', 'Validator 12']));
  });

  test('every view keeps hostile words as text, and passes the accessibility check, dark and wide or light and narrow', async () => {
    const { simulated, bob, monitor } = made;
    await monitor.signal('chain/hub', 'mute', '--input', JSON.stringify({ [HOSTILE]: 1 }));
    const views = {
      '#/': HOSTILE,
      '#/chain/hub': `Fund ${HOSTILE}`,
      [`#/chain/hub/${bob.operator}`]: 'jailed above 100',
      [`#/chain/hub/${simulated.validators[5].operator}`]: 'jailed above 100',
      '#/probe/hosts/hub/secret-host/0': '/data',
      [`#/incident/${incident}`]: 'Timeline',
      '#/history': 'Alice missed',
      '#/log': '<img src=x',
      '#/nowhere': 'There is no such page',
    };
    for (const width of [1280, 360]) {
      await page.setViewportSize({ width, height: 800 });
      for (const [hash, text] of Object.entries(views)) {
        await go(hash);
        await sees(text);
        const overflow = await page.evaluate('document.documentElement.scrollWidth - innerWidth');
        expect([hash, overflow, await page.locator('main img').count(), await barriersIn(page)]).toEqual([
          hash,
          0,
          0,
          [],
        ]);
      }
      await press('Switch between dark and light');
    }
    expect(browser.complaints).toEqual([]);
  });

  test('a page on another site cannot mute', async () => {
    const { url } = made;
    const { url: elsewhere } = await serve(async () => ({
      headers: { 'content-type': 'text/html' },
      body: '<p>Hello',
    }));
    const other = await browser.open(elsewhere);
    await other.evaluate(`Promise.allSettled([
      fetch('${url}api/v1/mute', { method: 'POST', mode: 'no-cors' }),
      fetch('${url}api/v1/mute', { method: 'POST', mode: 'no-cors', body: '{}' }),
      fetch('${url}api/v1/mute', { method: 'POST', body: '{}', headers: { 'content-type': 'application/json' } }),
    ])`);
    expect(await mutesOf('fleet')).toEqual([]);
  });

  test('a server that hangs or has stopped is shown as stale, with nothing well and nothing to press', async () => {
    const { chain, alice, monitor } = made;
    await go('#/');
    await chain.sign(alice);
    await sees('All is well');
    monitor.running.child.kill('SIGSTOP');
    await sees('This page is stale');
    expect([await page.locator('.ok').count(), await page.getByRole('button', { name: /Mute/ }).count()]).toEqual([
      0, 0,
    ]);
    monitor.running.child.kill('SIGCONT');
    await sees('All is well');
    await monitor.kill();
    await sees('This page is stale');
  });

  test('behind a proxy under a prefix, with a token, it asks for a login and then works', async () => {
    const { monitor } = made;
    const proxy = createServer((incoming, response) => {
      const { method, url, headers } = incoming;
      if (!url.startsWith('/duty/')) return void response.writeHead(404).end();
      const target = {
        host: '127.0.0.1',
        port: monitor.ports.http,
        method,
        path: url.slice('/duty'.length),
        headers: { ...headers, host: 'inner' },
      };
      incoming
        .pipe(request(target, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))))
        .on('error', () => response.destroy());
    });
    const port = await freePort();
    await once(proxy.listen(port, '127.0.0.1'), 'listening');
    onCleanup(() => (proxy.close(), proxy.closeAllConnections()));
    monitor.config.http = { listen: `127.0.0.1:${monitor.ports.http}`, token: 'let-me-in' };
    monitor.write();
    await monitor.start();
    await sees('Log in');

    const proxied = await browser.open(`http://127.0.0.1:${port}/duty/`);
    const logIn = async (token) => void [await proxied.getByLabel(/token/).fill(token), await press('Log in', proxied)];
    await logIn('guess');
    await sees('That is not the token.', proxied);
    expect(await barriersIn(proxied)).toEqual([]);
    await logIn('let-me-in');
    await press('Mute everything…', proxied);
    await press('Mute', proxied);
    await soon(async () => expect(await mutesOf('fleet')).toHaveLength(1));
    await press('Log out', proxied);
    await proxied.getByLabel(/token/).waitFor();
  });

  test('the public has nothing to press, and sees no node address, host or log', async () => {
    const { monitor, url } = made;
    await monitor.kill();
    monitor.config.http = { listen: `127.0.0.1:${monitor.ports.http}`, public: true };
    monitor.write();
    await monitor.start();
    const visitor = await browser.open(`${url}#/log`);
    await sees('That page is not public', visitor);
    for (const [hash, text] of [
      ['#/', 'cosmos/gaia'],
      ['#/chain/hub', 'node 2'],
    ]) {
      await visitor.goto(url + hash);
      await sees(text, visitor);
      expect(await visitor.locator('body').innerText()).not.toMatch(
        /127\.0\.0\.1|node-1|secret-host|relayer|Mute…|Unmute|End all/,
      );
    }
  });
});
