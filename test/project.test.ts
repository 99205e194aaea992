import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { registry } from '../activities/registry';
import { parseConfig } from '../config/config';
import { ConfigDocument } from '../config/document';
import { ROOT } from './support/basics';
import { execute } from './support/nightduty';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test('docs/rules.md is what the declarations say', async () => {
  const { stdout } = await execute('npx', ['tsx', 'scripts/rules-doc.ts'], { cwd: ROOT });
  expect(read('docs/rules.md')).toBe(stdout);
});

test.each(['README.md', 'docs/configuration.md', 'docs/channels.md', 'docs/alerting.md'])(
  'the config in %s is valid',
  (page) => {
    const [, example] = /```yaml\n([^`]+)```/.exec(read(page));
    const text = example.replace('cosmosvaloper1…', 'AB'.repeat(20));
    const names = text.match(/(?<=\$\{)\w+/g) ?? [];
    const env = Object.fromEntries(names.map((name) => [name, /URL|RPC/.test(name) ? 'http://a' : 'AC1']));
    expect(Object.keys(parseConfig(new ConfigDocument(page, text), registry, env).chains)).toEqual(['hub']);
  },
);

test('the linter refuses an import against the direction', async () => {
  const samples = [
    ['workflows/chain.ts', "import '../activities/log';"],
    ['workflows/chain.ts', "import 'node:fs';"],
    ['config/text.ts', "import '../workflows/chain';"],
    ['activities/store/store.ts', "void import('../../worker/worker.js');"],
  ];
  // One process for all, since it takes long to start. Jest cannot load ESLint's config itself.
  const script = `
    const linter = new (await import('eslint')).ESLint();
    for (const [filePath, line] of ${JSON.stringify(samples)}) {
      console.log((await linter.lintText(line, { filePath }))[0].messages.map(({ ruleId }) => ruleId).join());
    }`;
  const { stdout } = await execute(process.execPath, ['--input-type=module', '--eval', script], { cwd: ROOT });
  expect(stdout.trim().split('\n')).toEqual(samples.map(() => expect.stringContaining('no-restricted-')));
});
