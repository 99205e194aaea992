import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { registry } from '../activities/registry';
import { bech32Of } from '../activities/sources/cosmos/address';
import { parseConfig } from '../config/config';
import { ConfigDocument } from '../config/document';
import { ROOT } from './support/basics';
import { execute } from './support/nightduty';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test('docs/rules.md is what the declarations say', async () => {
  const { stdout } = await execute('npx', ['tsx', 'scripts/rules-doc.ts'], { cwd: ROOT });
  expect(read('docs/rules.md')).toBe(stdout);
});

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

test.each(PAGES.filter((page) => read(page).includes('```yaml')))('the configs in %s are valid', (page) => {
  for (const [, example] of read(page).matchAll(/```yaml\n([^`]+)```/g)) {
    const text = example
      .replace(/(cosmos\w*)1…/g, (_, prefix) => bech32Of(prefix, 'AB'.repeat(20)))
      .replace(/^ *ca: .*\n/m, '');
    const names = text.match(/(?<=\$\{)\w+/g) ?? [];
    const env = Object.fromEntries(names.map((name) => [name, /URL|RPC/.test(name) ? 'http://a' : 'AC1']));
    expect(() => parseConfig(new ConfigDocument(page, text), registry, env)).not.toThrow();
  }
});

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
