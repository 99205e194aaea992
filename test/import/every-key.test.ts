// What holds for every importer, tried on every key of a config that has them all.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import * as toml from 'smol-toml';
import * as yaml from 'yaml';
import { registry } from '../../activities/registry';
import { convert } from '../../client/import';
import { environmentFile } from '../../client/import/secrets';
import { toolOf } from '../../client/import/tools';
import { parseConfig } from '../../config/config';
import { ConfigDocument, ConfigError } from '../../config/document';
import { cleanUp, tempDir } from '../support/basics';
import { documents, iniFiles, sectionsOf } from './panic-setup';
import { fileWith, folderWith, sample } from './support';

afterAll(cleanUp);

const RUNS = Number(process.env.FUZZ_RUNS ?? 15);

const asFile = (write) => (data) => ({ old: write(data) });
const ofTenderduty = (name) => ({
  tool: 'tenderduty',
  data: JSON.parse(JSON.stringify(yaml.parse(sample(name), { schema: 'failsafe', merge: true }))),
  write: asFile(JSON.stringify),
});
const FORMS = {
  original: ofTenderduty('original.yml'),
  fork: ofTenderduty('fork.yml'),
  toml: {
    tool: 'missed-blocks-checker',
    data: toml.parse(sample('checker.toml'), { integersAsBigInt: 'asNeeded' }),
    write: asFile(toml.stringify),
  },
  ini: { tool: 'panic', data: sectionsOf(), write: iniFiles },
  mongo: { tool: 'panic', data: documents(), write: asFile(JSON.stringify) },
};

const isBranch = (value) => typeof value === 'object' && value !== null;

function pathsIn(data, path = []) {
  return [
    path,
    ...(isBranch(data) ? Object.entries(data).flatMap(([key, value]) => pathsIn(value, [...path, key])) : []),
  ];
}

const valueAt = (data, path) => path.reduce((value, key) => value?.[key], data);

function changed(data, [key, ...rest], value) {
  if (!isBranch(data)) return data;
  const item = rest.length > 0 ? changed(data[key], rest, value) : value;
  return Array.isArray(data) ? Object.assign([...data], { [key]: item }) : { ...data, [key]: item };
}

describe.each(Object.entries(FORMS))('%s', (name, { tool, data, write }) => {
  const folder = tempDir();
  const place = (files) => ({ path: join(folderWith(files, folder), name === 'ini' ? '' : 'old') });
  const from = (input, choices?) => convert(tool, place(write(input)), choices);

  test('is told from a config of nightduty, as its conversion is not', async () => {
    const text = { original: 'original.yml', fork: 'fork.yml', toml: 'checker.toml' }[name];
    expect(toolOf(text ? fileWith(sample(text)) : place(write(data)).path)).toBe(tool);
    expect(toolOf(fileWith((await from(data)).yaml))).toBeUndefined();
  });

  test('no key is unknown, and one that is added anywhere is named, or stands in something that is', async () => {
    const said = async (input) => (await from(input)).report.join('\n');
    const before = await said(data);
    expect(before).not.toContain('unknown key');
    const mappings = pathsIn(data).filter(
      (path) => isBranch(valueAt(data, path)) && !Array.isArray(valueAt(data, path)),
    );
    const places = mappings.filter((path) =>
      name === 'ini' ? path.length === 2 : path.join() !== 'chains' && !/^\$/.test(Object.keys(valueAt(data, path))[0]),
    );
    const after = await said(
      places.reduce((all, path, index) => changed(all, [...path, `stray_${index}_`], 'x'), data),
    );
    const missing = places.filter((_, index) => !after.includes(`stray_${index}_`));
    expect(missing.filter((path) => !isLeftWhole(before, path))).toEqual([]);
    expect(missing.length).toBeLessThan(places.length / 3);
  });

  test('the secrets move to variables, and neither the config nor the report has one', async () => {
    const [plain, moved] = [await from(data), await from(data, { secrets: true })];
    expect(moved.yaml + moved.report.join()).not.toContain('s3cret');
    expect(moved.config).toEqual(plain.config);
  });

  test('with any values anywhere, it is refused with a reason or gives a valid config', async () => {
    const odd = fc.oneof(
      fc.constantFrom(
        '',
        ' ',
        0,
        -1,
        1e30,
        0.001,
        true,
        false,
        'no',
        'general',
        'rules',
        '__proto__',
        'constructor',
        '${HOME}',
        'a\nb',
        'http://',
        'tcp://[',
        [],
        {},
        [[]],
        [{}],
      ),
      fc.string({ unit: 'grapheme', maxLength: 80 }),
    );
    const edits = fc.array(fc.tuple(fc.constantFrom(...pathsIn(data).slice(1)), odd), { minLength: 1, maxLength: 2 });
    let converted = 0;
    await fc.assert(
      fc.asyncProperty(edits, fc.boolean(), async (some, secrets) => {
        const input = some.reduce((all, [path, value]) => changed(all, path, value), data);
        converted += Number(await isValidOrRefused(from(input, { secrets })));
      }),
      { seed: 10, numRuns: RUNS },
    );
    expect(converted).toBeGreaterThan(0);
  });

  test('with its text damaged, it is refused with a reason or gives a valid config', async () => {
    const text = { original: 'original.yml', fork: 'fork.yml', toml: 'checker.toml' }[name];
    const files = text ? { old: sample(text) } : write(data);
    const damage = fc.tuple(
      fc.constantFrom(...Object.keys(files)),
      fc.nat(),
      fc.nat(12),
      fc.constantFrom(...'{}[]"\':=,&*#\n\t\\\0', '', '<<: ', '*usual', '---\n'),
    );
    await fc.assert(
      fc.asyncProperty(damage, async ([file, at, length, put]) => {
        const start = at % (files[file].length + 1);
        const damaged = files[file].slice(0, start) + put + files[file].slice(start + length);
        await isValidOrRefused(convert(tool, place({ ...files, [file]: damaged })));
      }),
      { seed: 11, numRuns: RUNS },
    );
  });
});

/** Whether the report names the mapping at `path`, or one above it, as a whole. */
function isLeftWhole(report: string, path: string[]) {
  return path.some((_, index) => {
    const [above, key] = [path[index - 1], path[index]];
    const written = /^\d+$/.test(key) ? `${above}[${key}]` : key;
    return [', ', ': '].some((end) => report.includes(written + end));
  });
}

async function isValidOrRefused(converting) {
  const result = await converting.catch((error) => {
    if (!(error instanceof ConfigError)) throw error;
    expect(error.problems).not.toEqual([]);
  });
  if (result) parseConfig(ConfigDocument.read(fileWith(result.yaml)), registry, result.secrets);
  return result !== undefined;
}

test("a config of nightduty's own is not taken for another tool's, whatever its labels", () => {
  expect(toolOf(fileWith('resources:\n  - name: a\n    labels:\n      valoper_address: b\n'))).toBeUndefined();
});

describe('the environment file', () => {
  test('a shell reads back any secret that it takes', () => {
    const texts = fc.sample(fc.string({ unit: fc.constantFrom(...'a1 \'"$\\#=;&!*~%{}é'), minLength: 1 }), {
      seed: 12,
      numRuns: 200,
    });
    const secrets = Object.fromEntries([...texts, 'a`b`'].map((text, index) => [`V${index}`, text]));
    const script = `set -a; . "$0"; printf '%s\\n' ${Object.keys(secrets)
      .map((name) => `"$${name}"`)
      .join(' ')}`;
    const shown = execFileSync('sh', ['-c', script, fileWith(environmentFile(secrets))], { encoding: 'utf8' });
    expect(shown.split('\n').slice(0, -1)).toEqual(Object.values(secrets));
  });

  test('a secret that its readers would not agree on is refused', () => {
    expect(() => environmentFile({ KEY: "it's `this`" })).toThrow('KEY holds characters that no environment file can');
  });
});
