import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { registry } from '../activities/registry';
import { bech32Of } from '../activities/sources/cosmos/address';
import { parseConfig } from '../config/config';
import { ConfigDocument } from '../config/document';
import { ROOT } from './support/basics';
import { describeRecorded, RECORDED } from './support/needs';
import { execute } from './support/nightduty';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test('docs/rules.md is what the declarations say', async () => {
  const { stdout } = await execute('npx', ['tsx', 'scripts/rules-doc.ts'], { cwd: ROOT });
  expect(read('docs/rules.md')).toBe(stdout);
});

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

test.each(PAGES.filter((page) => read(page).includes('```yaml')))('the configs in %s are valid', (page) => {
  let addresses = 0;
  for (const [, example] of read(page).matchAll(/```yaml\n([^`]+)```/g)) {
    const text = example
      .replace(/(cosmos\w*)1…/g, (_, prefix) => bech32Of(prefix, 'AB'.repeat(20)))
      .replace(
        /0x…/g,
        () =>
          `0x${String((addresses += 1))
            .repeat(40)
            .slice(0, 40)}`,
      )
      .replace(/\b1…/g, '15oF4uVJwmo4TdGW7VfQxNLavjCXviqxT9S1MgbjMNHr6Sp5')
      .replace(/^ *ca: .*\n/m, '');
    const names = text.match(/(?<=\$\{)\w+/g) ?? [];
    const env = Object.fromEntries(names.map((name) => [name, /URL|RPC/.test(name) ? 'http://a' : 'AC1']));
    expect(() => parseConfig(new ConfigDocument(page, text), registry, env)).not.toThrow();
  }
});

test('every link between the pages leads to a file, and to a heading in it', () => {
  const anchorsOf = (page) =>
    read(page)
      .match(/(?<=^#+ ).*/gm)
      .map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  const links = ['CONTRIBUTING.md', ...PAGES.filter((page) => page.endsWith('.md'))].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, file, anchor]) => ({
      page,
      file: file ? join(dirname(page), file) : page,
      anchor,
    })),
  );
  const dead = links.filter(
    ({ file, anchor }) => !existsSync(join(ROOT, file)) || (anchor && !anchorsOf(file).includes(anchor)),
  );
  expect([dead, links.length > 100]).toEqual([[], true]);
});

describe('docs/panic.md', () => {
  const sections = read('docs/panic.md').split(/^## /m).slice(1);
  const rowsOf = (section) =>
    [...section.matchAll(/^\| ([A-Z]\w+(?:, \w+)*) +\| (.*)\|$/gm)].filter(([, first]) => first !== 'Class');
  const SOURCES = {
    System: registry.probes.host,
    GitHub: registry.probes.repo,
    DockerHub: registry.probes.repo,
    Chainlink: registry.chains.evm,
    EVM: registry.chains.evm,
    Cosmos: registry.chains.cosmos,
    Substrate: registry.chains.substrate,
  };

  test('names only rules that each source has', () => {
    const named = sections.flatMap((section) => {
      const { rules } = SOURCES[section.split(/\s/)[0]];
      const names = rowsOf(section).flatMap(([, , here]) => here.match(/(?<=`)[a-z_]+(?=`)/g) ?? []);
      expect(Object.keys(rules)).toEqual(expect.arrayContaining(names));
      return names;
    });
    expect(named.length).toBeGreaterThan(70);
  });

  describeRecorded("beside PANIC's own tables", () => {
    test('has every class of alert', () => {
      const text = readFileSync(join(RECORDED, '../background/panic.txt'), 'utf8');
      const tables = text
        .slice(text.indexOf('\nSystem Alerts'))
        .split(/^(.+) Alerts$/m)
        .slice(1);
      const theirs = tables.flatMap((table, index) =>
        [...table.matchAll(/^(\w+) (?:INFO|WARNING|CRITICAL|ERROR)/gm)].map(
          ([, name]) => `${tables[index - 1]}: ${name.replace(/Alert$/, '')}`,
        ),
      );
      const ours = sections.flatMap((section) =>
        rowsOf(section).flatMap(([, names]) => names.split(', ').map((name) => `${section.split('\n')[0]}: ${name}`)),
      );
      expect([ours.sort(), theirs.length > 150]).toEqual([
        theirs
          .map((one) => one.replace(/ (Node|Network|Contract|Repository):/, (_, kind) => ` ${kind.toLowerCase()}:`))
          .sort(),
        true,
      ]);
    });
  });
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
    const { disableTypeChecked } = (await import('typescript-eslint')).configs;
    const linter = new (await import('eslint')).ESLint({ overrideConfig: disableTypeChecked });
    for (const [filePath, line] of ${JSON.stringify(samples)}) {
      console.log((await linter.lintText(line, { filePath }))[0].messages.map(({ ruleId }) => ruleId).join());
    }`;
  const { stdout } = await execute(process.execPath, ['--input-type=module', '--eval', script], { cwd: ROOT });
  expect(stdout.trim().split('\n')).toEqual(samples.map(() => expect.stringContaining('no-restricted-')));
});
