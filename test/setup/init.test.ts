import { spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { registry } from '../../activities/registry';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { init } from '../../client/cli/commands/init';
import { parseConfig } from '../../config/config';
import { ConfigDocument } from '../../config/document';
import { Discord } from '../services/discord';
import { PagerDuty } from '../services/pagerduty';
import { Slack } from '../services/slack';
import { Telegram } from '../services/telegram';
import { Twilio } from '../services/twilio';
import { Webhook } from '../services/webhook';
import { cleanUp, eventually, freePort, onCleanup, ROOT, tempDir } from '../support/basics';
import { describeUnless, lackOf } from '../support/needs';
import { testChain, TestNode } from '../support/test-node';

afterEach(cleanUp);

const HOSTILE = ['\x1b]0;title\x07\x1b[2J', 'a\nchains: {}', '${file:/nowhere}', '🚀'.repeat(70), 'Twin', 'twin'];

async function scene(size = 10) {
  const chain = testChain({ size, chainId: 'juno-1' }, 0);
  HOSTILE.forEach((moniker, index) => (chain.validators[index + 1].moniker = moniker));
  // An impostor who is called by Alice's address.
  chain.validators[7].moniker = chain.validators[0].operator;
  chain.producePast(3, 1000);
  const [node, folder] = [await TestNode.on(chain), tempDir()];
  const file = join(folder, 'nightduty.yaml');
  async function run(flags) {
    const writes = [process.stdout, process.stderr].map((stream) => jest.spyOn(stream, 'write'));
    let output = '';
    for (const write of writes)
      write.mockImplementation((text, done?) => {
        output += text;
        if (typeof done === 'function') done();
        return true;
      });
    try {
      await init({ config: file, rpc: [node.url], test: true, ...flags });
      return { output, code: process.exitCode ?? 0 };
    } finally {
      for (const write of writes) write.mockRestore();
      process.exitCode = undefined;
    }
  }
  const load = (env = {}) => parseConfig(ConfigDocument.read(file), registry, env);
  return { chain, node, folder, file, run, load, alice: chain.validators[0] };
}

const flagsFor = ({ config: { type, ...keys } }) => ({
  channel: type,
  set: Object.entries(keys).flatMap(([key, value]) => [value].flat().map((one) => `${key}=${one}`)),
});

describe('from flags', () => {
  test('finds the chain, and validators by moniker or by any address', async () => {
    const { chain, run, load, file, folder, alice } = await scene();
    const valcons = bech32Of('cosmosvalcons', chain.validators[8].address);
    const { output } = await run({ validator: [alice.operator, 'VALIDATOR 10', valcons, ...HOSTILE.slice(0, 3)] });
    const [tenth, ...hostile] = [9, 1, 2, 3].map((index) => chain.validators[index].operator);
    expect(load().chains.juno.options).toMatchObject({
      chain_id: 'juno-1',
      validators: [alice.operator, tenth, valcons, ...hostile].map((address) => ({ address })),
    });
    expect(readFileSync(file, 'utf8')).toMatch(/^# yaml-language-server: \$schema=\.\/nightduty\.schema\.json\n/);
    expect(readdirSync(folder)).toEqual(['nightduty.schema.json', 'nightduty.yaml']);
    expect(output).toContain(`Alice (${alice.operator})`);
    expect(output).not.toContain('\x1b');
  });

  test.each([
    ['webhook', () => new Webhook()],
    ['telegram', () => new Telegram()],
    ['slack', () => new Slack('webhook')],
    ['discord', () => new Discord('bot')],
    ['pagerduty', () => new PagerDuty()],
    ['twilio', () => new Twilio()],
  ])('a test alert reaches %s, whose secret is in a private file and nowhere else', async (type, make) => {
    const [{ run, load, file, folder }, service] = [await scene(), await make().start()];
    const { output, code } = await run(flagsFor(service));
    expect([code, JSON.stringify(service.seen)]).toEqual([0, expect.stringMatching(/test alert/)]);
    expect(output + readFileSync(file, 'utf8')).not.toContain(service.secret);
    expect(JSON.stringify(load().channels[type])).toContain(service.secret);
    const secrets = join(folder, 'nightduty.secrets');
    for (const name of ['.', ...readdirSync(secrets)]) expect(statSync(join(secrets, name)).mode & 0o077).toBe(0);
  });

  test("a node's password is a secret too, and a variable stays a variable", async () => {
    const { run, load, file, node } = await scene();
    const rpc = node.url.replace('//', '//me:hunter2@');
    process.env.INIT_TEST_KEY = 'k3y';
    await run({ rpc: [rpc], channel: 'pagerduty', set: ['routing_key=${INIT_TEST_KEY}'], offline: true });
    expect(readFileSync(file, 'utf8')).not.toMatch(/hunter2|k3y/);
    const { chains, channels } = load({ INIT_TEST_KEY: 'other' });
    expect([chains.cosmos.options, channels.pagerduty.options, node.calls]).toMatchObject([
      { nodes: [{ rpc: `${rpc}/` }] },
      { routing_key: 'other' },
      [],
    ]);
  });

  test('a test alert that fails is a failure, and the config is kept to be corrected', async () => {
    const [{ run, file }, { url }] = [await scene(), await new Webhook().start()];
    const { output, code } = await run({ channel: 'webhook', set: [`url=${url}/wrong-key`] });
    expect([code, output, existsSync(file)]).toEqual([1, expect.stringMatching(/not delivered.*403/), true]);
    expect(output).not.toContain('wrong-key');
  });

  test('no file is overwritten, nor written through a link', async () => {
    const { run, file, folder } = await scene();
    const [schema, link] = [join(folder, 'nightduty.schema.json'), join(folder, 'link.yaml')];
    for (const path of [schema, join(folder, 'nightduty.secrets')]) writeFileSync(path, 'mine');
    await run({ channel: 'pagerduty', set: ['routing_key=k3y'], offline: true });
    const text = readFileSync(file, 'utf8');
    symlinkSync(join(folder, 'elsewhere'), link);
    for (const config of [file, link]) await expect(run({ config })).rejects.toThrow('overwrites nothing');
    expect([readFileSync(schema, 'utf8'), readFileSync(file, 'utf8')]).toEqual(['mine', text]);
    expect(text).toContain('${file:nightduty.secrets-2/pagerduty-routing_key}');
  });

  test('what is wrong is named by its flag, and nothing is written', async () => {
    const { run, folder } = await scene();
    const cases = [
      [{ rpc: undefined, validator: ['Alice'] }, 'need --rpc'],
      [{ config: 'http://me:hunter2@127.0.0.1/a.yaml' }, /^init writes a file/],
      [{ rpc: ['nowhere'] }, /^--rpc must be the URL/],
      [{ rpc: [`http://127.0.0.1:${await freePort()}`] }, /connection refused.*--offline/],
      [{ validator: ['Alic'] }, 'Did you mean Alice?'],
      [{ validator: ['twin'] }, /Several validators.*\n.*cosmosvaloper1.*\n.*cosmosvaloper1/],
      [{ validator: [bech32Of('cosmosvaloper', 'AB'.repeat(20))] }, 'no validator with the address'],
      [{ validator: ['Alice'], offline: true }, /^--validator must be/],
      [{ channel: 'telegramm' }, 'Did you mean telegram?'],
      [{ channel: 'webhook' }, /^--set url: is required/],
      [{ channel: 'webhook', set: ['s3cret'] }, /^(?!.*s3cret)--set takes/],
    ] as const;
    for (const [flags, message] of cases) await expect(run(flags)).rejects.toThrow(message);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe('the built command', () => {
  const MAIN = join(ROOT, 'dist/client/cli/main.js');

  function launch(cwd: string, program: string, ...args: string[]) {
    const child = spawn(program, args, { cwd, env: { ...process.env, TERM: 'xterm', CI: undefined } });
    onCleanup(() => child.kill());
    const seen = { raw: '' };
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text) => (seen.raw += text));
    return { child, seen, ended: new Promise((resolve) => child.on('close', resolve)) };
  }

  test('without a terminal, says which flags to give', async () => {
    const { seen, ended } = launch(tempDir(), process.execPath, MAIN, 'init');
    expect([await ended, seen.raw]).toEqual([2, expect.stringMatching(/no terminal[^]*--rpc URL/)]);
  });

  // The script of util-linux gives it a terminal.
  describeUnless(lackOf('script', '--version'))('at a terminal', () => {
    test('asks its way to a config, among hundreds of validators', async () => {
      const [{ node, folder, load, alice }, webhook] = [await scene(300), await new Webhook().start()];
      const command = `stty cols 100 rows 40; '${process.execPath}' '${MAIN}' init`;
      const { child, seen, ended } = launch(folder, 'script', '-qec', command, '/dev/null');
      const dialogue = [
        ['RPC port', `${node.url}\r`],
        ['with 300 validators', ''],
        ['Search', 'ALIC'],
        ['1 match', '\r'],
        [`Is its address ${alice.operator}?`, '\r'],
        ['Where should alerts go?', '\x1b[B\x1b[B\r'],
        ['url: a URL', `${webhook.config.url}\r`],
        ['Send a critical test alert', '\r'],
      ];
      for (const [asked, typed] of dialogue) {
        await eventually(() => expect(stripVTControlCharacters(seen.raw)).toContain(asked) ?? true);
        child.stdin.write(typed);
      }
      expect([await ended, webhook.seen.length]).toEqual([0, 2]);
      expect(load().chains.juno.options).toMatchObject({ validators: [{ address: alice.operator }] });
      for (const text of [webhook.secret, '\x1b]0;', '\x1b[2J']) expect(seen.raw).not.toContain(text);
    });
  });
});
