// The folder of INI files that PANIC had up to 1.2.
import { join } from 'node:path';
import { ConfigError } from '../../../config/document';
import { GENERAL } from '../../../config/names';
import { meantBy } from '../../../config/suggest';
import { oneLine } from '../../../config/text';
import type { Entry } from '../entry';
import { type Input, isFolder, namesIn, readText } from '../input';
import { type Base, BASES, type Chain, CHANNEL_TYPES, leaveBookkeeping, type Setup } from './setup';

const BOOKKEEPING = ['id', 'parent_id', 'parent_ids'];

export function readFolder(root: string, input: Input): Setup {
  const unread = new Set(filesIn(root, '', 4));

  function sectionsOf(folder: string, kind: string): Entry[] {
    const file = meantBy(`${folder}/${kind}_config.ini`, [...unread]);
    if (file === undefined) return [];
    unread.delete(file);
    const sections = input.add(parseIni(readText(join(root, file)), file), file).members();
    return sections.map((section) => leaveBookkeeping(section, BOOKKEEPING));
  }

  function chainIn(folder: string, name: string, base: Base): Chain {
    const repos = (service: 'github' | 'dockerhub'): Chain['repos'] =>
      sectionsOf(folder, `${service}_repos`).map((entry) => ({ entry, service }));
    return {
      entry: input.add(undefined, folder),
      id: name.toLowerCase(),
      name,
      base,
      nodes: sectionsOf(folder, 'nodes'),
      evmNodes: sectionsOf(folder, 'evm_nodes'),
      systems: sectionsOf(folder, 'systems'),
      contracts: sectionsOf(folder, 'weiwatchers'),
      repos: [...repos('github'), ...repos('dockerhub')],
      alerts: sectionsOf(folder, 'alerts').map((entry) => ({
        entry,
        name: entry.at('name').text() ?? '',
        setting: (level, key) => entry.at(`${level}_${key}`),
        severity: () => entry.at('severity').text(),
      })),
    };
  }

  const folders = new Set([...unread].flatMap((file) => /^chains\/[^/]+\/[^/]+(?=\/)/.exec(file) ?? []));
  const chains = [...folders].flatMap((folder) => {
    const [, written = '', name = ''] = folder.split('/');
    const base = meantBy(written, BASES);
    return base === undefined || base === GENERAL ? [] : chainIn(folder, name, base);
  });
  chains.push(chainIn(GENERAL, GENERAL, GENERAL));
  const channels = CHANNEL_TYPES.flatMap((type) =>
    sectionsOf('channels', type).map((entry) => ({ entry, type, serves: entry.at('parent_names') })),
  );
  for (const file of unread) input.skip(oneLine(file, 200), "it is none of PANIC's config files");
  return { chains, channels };
}

function filesIn(root: string, folder: string, depth: number): string[] {
  return namesIn(join(root, folder))
    .filter((name) => !name.startsWith('.'))
    .flatMap((name) =>
      depth > 1 && isFolder(join(root, folder, name)) ? filesIn(root, `${folder}${name}/`, depth - 1) : folder + name,
    );
}

/** PANIC quotes nothing, so a `#` or a `;` within a line is part of its value. */
function parseIni(text: string, file: string): object {
  const sections = new Map<string, Map<string, string>>();
  let section: Map<string, string> | undefined;
  let isQuoting = false;
  for (const [index, written] of text.split('\n').entries()) {
    const fault = (what: string): ConfigError => new ConfigError([`${file}:${index + 1}  ${what}`]);
    const line = written.trim();
    if (line === '' || /^[#;]/.test(line)) continue;
    const [, name] = /^\[([^\]]+)\]/.exec(line) ?? [];
    if (name !== undefined) {
      if (sections.has(name)) throw fault('this section is given twice. Keep one.');
      sections.set(name, (section = new Map<string, string>()));
      continue;
    }
    const sign = line.search(/[=:]/);
    if (sign < 1 || section === undefined) throw fault('not valid INI: expected [section], and then key=value.');
    const key = line.slice(0, sign).trim().toLowerCase();
    if (section.has(key)) throw fault('this key is given twice. Keep one.');
    const value = line.slice(sign + 1).trim();
    const [, , inside] = /^(["'])(.*)\1$/.exec(value) ?? [];
    // Someone may have added quotes. Those of a password are its own, unless other values have them too.
    isQuoting ||= inside !== undefined && key !== 'password';
    section.set(key, isQuoting ? (inside ?? value) : value);
  }
  return Object.fromEntries([...sections].map(([name, keys]) => [name, Object.fromEntries(keys)]));
}
