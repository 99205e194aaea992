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

test.each(['README.md', 'docs/configuration.md'])('the config in %s is valid', (page) => {
  const [, example] = /```yaml\n([^`]+)```/.exec(read(page));
  const text = example.replace('cosmosvaloper1…', 'AB'.repeat(20));
  const env = { ALERT_URL: 'http://a', PAGER_URL: 'http://b', PUBLIC_RPC: 'http://c' };
  expect(Object.keys(parseConfig(new ConfigDocument(page, text), registry, env).chains)).toEqual(['hub']);
});

test.each([
  ['workflows/chain.ts', "import '../activities/log';"],
  ['workflows/chain.ts', "import 'node:fs';"],
  ['config/text.ts', "import '../workflows/chain';"],
  ['activities/store/store.ts', "void import('../../worker/worker.js');"],
])('the linter refuses an import against the direction: %s %s', async (file, line) => {
  const command = `echo "${line}" | npx eslint --stdin --stdin-filename ${file}`;
  expect(await execute('sh', ['-c', command], { cwd: ROOT })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('no-restricted-'),
  });
});
