// A config that is spread over files. Each holds one chain, which is named after it, or some of the top-level keys.
import { basename } from 'node:path';
import { isMapping } from './fields';
import { oneLine } from './text';
import type { Place, Yaml, YamlFile } from './yaml-file';

export const YAML_NAME = /\.ya?ml(\.age)?$/i;

/** Every chain has one of these keys, and the top level has none. */
const KEYS_OF_A_CHAIN = ['nodes', 'type', 'validators', 'chain_id'];

/** Several files may add names to these. */
const SHARED_KEYS = ['chains', 'channels'];

/** A top-level key, or one name under a shared key. */
interface Entry {
  path: [string] | [string, string];
  value: unknown;
  /** Takes the rest of a path. */
  locate(below: PropertyKey[]): Place;
}

function entriesOf(yaml: YamlFile): Entry[] {
  const data = yaml.data();
  if (!isMapping(data)) return [];
  const entry = (path: Entry['path'], value: unknown, written: string[]): Entry => ({
    path,
    value,
    locate: (below) => yaml.locate([...written, ...below]),
  });
  if (Object.keys(data).some((key) => KEYS_OF_A_CHAIN.includes(key.toLowerCase()))) {
    return [entry(['chains', basename(yaml.file).replace(YAML_NAME, '').normalize()], data, [])];
  }
  return Object.entries(data).flatMap(([written, value]) => {
    const key = written.toLowerCase();
    if (!SHARED_KEYS.includes(key) || !isMapping(value ?? {})) return entry([key], value, [written]);
    return Object.entries(value ?? {}).map(([name, one]) => entry([key, name], one, [written, name]));
  });
}

export class YamlFolder implements Yaml {
  private readonly entries = new Map<string, Entry>();
  private readonly clashes: string[] = [];

  constructor(
    private readonly name: string,
    private readonly files: YamlFile[],
  ) {
    for (const entry of files.flatMap(entriesOf)) {
      const earlier = this.entries.get(JSON.stringify(entry.path));
      if (earlier === undefined) this.entries.set(JSON.stringify(entry.path), entry);
      else {
        const [here, there] = [entry.locate([]).shown, earlier.locate([]).shown];
        this.clashes.push(`${here}  ${oneLine(entry.path.join('.'), 200)}: is also given at ${there}. Keep one.`);
      }
    }
  }

  data(): unknown {
    const entries = [...this.entries.values()];
    const named = SHARED_KEYS.map((key) => {
      const names = entries.flatMap(({ path: [top, name], value }) =>
        top === key && name !== undefined ? [[name, value] as const] : [],
      );
      return [key, Object.fromEntries(names)] as const;
    });
    return Object.fromEntries([
      ...named.filter(([, mapping]) => Object.keys(mapping).length > 0),
      ...entries.filter(({ path }) => path.length === 1).map(({ path, value }) => [path[0], value] as const),
    ]);
  }

  problems(): string[] {
    const own = this.files.flatMap((yaml) => {
      const syntax = yaml.problems();
      if (syntax.length > 0) return syntax;
      const data = yaml.data();
      if (!isMapping(data))
        return `${yaml.locate([]).shown}  must be a mapping: of one chain's keys, or of top-level ones.`;
      // A failed copy leaves an empty file, and applying that would retire its chain.
      return Object.keys(data).length === 0 ? `${yaml.file} is empty. Fill it or delete it.` : [];
    });
    return own.length > 0 ? own : this.clashes;
  }

  locate(path: PropertyKey[]): Place {
    for (const depth of [2, 1]) {
      const entry = this.entries.get(JSON.stringify(path.slice(0, depth)));
      if (entry) return entry.locate(path.slice(depth));
    }
    return { file: this.name, offset: 0, shown: this.name };
  }
}
