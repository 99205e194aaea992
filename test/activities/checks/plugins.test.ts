import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { registry } from '../../../activities/registry';
import { App } from '../../services/app';
import { cleanUp, tempDir } from '../../support/basics';
import { firing, resolved } from '../../support/pager';
import { configOf } from '../../support/probes';
import { Rig } from '../../support/rig';

afterEach(cleanUp);

const depth = { read: { json: '/status', path: 'queue.depth' } };

function saved(name: string, source: string) {
  const file = join(tempDir(), name);
  writeFileSync(file, source);
  return file;
}

/** A plug-in with one check, whose function has this body. */
const checking = (name: string, body: string) =>
  saved(
    `${name}.mjs`,
    `export default { checks: { ${name}: { statistics: { depth: ${JSON.stringify(depth)} }, every: '100ms',
      async validate({ statistics: { depth } }) { if (depth.value === 0) return; ${body} } } } };`,
  );

test('plug-ins that throw, crash, exit, hang, loop, talk nonsense or cannot be loaded each raise an error about themselves alone', async () => {
  const faults = {
    throws: ['throw new Error("oops")', 'its check throws ended with: oops'],
    crashes: ['setTimeout(() => null.x); await new Promise(() => {})', 'it crashed'],
    exits: ['process.exit(1)', 'it ended its own thread'],
    hangs: ['await new Promise(() => {})', 'it gave no answer in 10 s'],
    loops: ['for (;;);', 'it gave no answer in 10 s'],
    babbles: ['return 42', 'it did not give one verdict for each resource'],
  };
  const plugins = [
    ...Object.entries(faults).map(([name, [body]]) => checking(name, body)),
    checking('sound', 'return `the queue holds ${depth.value}`'),
    saved('broken.mjs', 'export default {'),
    saved('wrong.cjs', 'module.exports = { checks: { odd: { statistics: {}, validate() {} } } };'),
  ];
  const app = await new App().start();
  const checks = { own: { ...depth, above: 1, every: '100ms' } };
  const monitor = new Rig(undefined, {
    plugins,
    checks,
    resources: [{ name: 'a', ...app.ports }],
    rules: { plugin_failing: { clear_after: 'off' }, of_the_broken_one: 'off' },
  });
  const { pager } = await monitor.start();
  const about = (item) => ({ item, subject: 'checks', severity: 'error' });
  const atLoad = await pager.receivesAll(
    firing('plugin_failing', about('broken.mjs')),
    firing('plugin_failing', about('wrong.cjs')),
  );
  expect(atLoad[1].summary).toBe(
    'The plug-in wrong.cjs fails; it cannot be loaded: its check odd: statistics: is empty.',
  );

  app.json.queue.depth = 3;
  const names = Object.keys(faults);
  const [sound, , ...errors] = await pager.receivesAll(
    firing('sound'),
    firing('own'),
    ...names.map((name) => firing('plugin_failing', about(`${name}.mjs`))),
  );
  expect(sound.summary).toBe('sound on a: the queue holds 3');
  expect(errors.map(({ summary }) => summary)).toEqual(
    Object.values(faults).map(([, words]) => expect.stringContaining(words)),
  );
  app.json.queue.depth = 0;
  await pager.receivesAll(
    resolved('sound'),
    resolved('own'),
    ...names.map((name) => resolved('plugin_failing', about(`${name}.mjs`))),
  );
});

test("a plug-in's channel that throws keeps its message, and its settings stay out of the reason", async () => {
  const plugin = saved(
    'sms.mjs',
    'export default { channels: { sms(_, { key }) { throw new Error(`${key} was refused`); } } };',
  );
  const { channels } = configOf({
    plugins: [plugin],
    channels: { phone: { type: 'plugin', use: 'sms', with: { key: 'secret-key' } } },
  });
  expect(await registry.channels.plugin.send(channels.phone.options, { notifications: [{}] }, {})).toEqual({
    result: 'retry',
    detail: 'the plug-in sms.mjs failed: *** was refused',
  });
  expect(() => configOf({ plugins: [plugin], channels: { phone: { type: 'plugin', use: 'sns' } } })).toThrow(
    /use: no plug-in has this. Did you mean sms/,
  );
});
