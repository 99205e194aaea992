import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type { DocumentOptions, ParseOptions, SchemaOptions } from 'yaml';
import { ConfigError, MOST_PROBLEMS } from './config-error';
import { messageOf, oneLine } from './text';

const SYNTAX_HINTS: [RegExp, string][] = [
  [/\$\{/, ' Put quotes around a value that holds ${…}.'],
  [/^\s*\t/, ' Indent with spaces.'],
  [/\u00a0/, ' Replace the no-break space on this line with a plain one.'],
  [/^```/, ' Remove the code fences.'],
];

export const YAML_OPTIONS: ParseOptions & DocumentOptions & SchemaOptions = {
  // Every scalar stays text: a hex address such as 1234E567 or a chat id must not turn into a float.
  schema: 'failsafe',
  customTags: ['null'],
  merge: true,
  // The parser's own check takes quadratic time.
  uniqueKeys: false,
  // A pretty error quotes the line, which may hold a secret.
  prettyErrors: false,
  logLevel: 'error',
};

export const dataOf = (document: Document): unknown => document.toJS({ maxAliasCount: 10_000 }) ?? {};

/** What follows a colon or a quote in the parser's message is text from the file, which may be a secret. */
export const notValidYaml = (error: unknown): string =>
  `not valid YAML: ${oneLine(messageOf(error).replace(/(: | ").*/s, ''), 200)}.`;

export interface Place {
  file: string;
  offset: number;
  /** As `file:line:column`. */
  shown: string;
}

/** YAML, with the means to say where in it a value stands. */
export interface Yaml {
  /** As much as can be made out, whatever `problems` says. */
  data(): unknown;
  /** What is wrong before any key is understood. */
  problems(): string[];
  /** Where `path` is written, or else the nearest thing above it that is. */
  locate(path: PropertyKey[]): Place;
}

export class YamlFile implements Yaml {
  private readonly lines = new LineCounter();
  private readonly document: Document.Parsed;

  constructor(
    readonly file: string,
    private readonly text: string,
  ) {
    this.document = parseDocument(text, { ...YAML_OPTIONS, lineCounter: this.lines });
  }

  data(): unknown {
    try {
      return dataOf(this.document);
    } catch (error) {
      throw new ConfigError([`${this.file}  ${oneLine(messageOf(error), 200)}`]);
    }
  }

  problems(): string[] {
    const problems = new Map<number, string>();
    const add = (offset: number, message: string): void => {
      const { line } = this.lines.linePos(offset);
      if (!problems.has(line)) problems.set(line, `${this.position(offset)}  ${message}`);
    };
    for (const { pos, message } of this.document.errors.slice(0, MOST_PROBLEMS)) {
      const start = this.lines.lineStarts[this.lines.linePos(pos[0]).line - 1];
      const line = this.text.slice(start).split('\n', 1).join('');
      const hint = SYNTAX_HINTS.find(([pattern]) => pattern.test(line))?.[1] ?? '';
      add(pos[0], notValidYaml(message) + hint);
    }
    if (problems.size > 0) return [...problems.values()];
    visit(this.document, {
      Map: (_, map) => {
        const seen = new Set<unknown>();
        for (const { key } of map.items) {
          if (!isScalar(key) || typeof key.value !== 'string') continue;
          if (seen.has(key.value)) add(key.range?.[0] ?? 0, `${oneLine(key.value, 80)}: is given twice. Keep one.`);
          seen.add(key.value);
        }
      },
      Alias: (_, alias, ancestors) => {
        const holdsItself = ancestors.some((node) => isNode(node) && !isAlias(node) && node.anchor === alias.source);
        if (holdsItself) add(alias.range?.[0] ?? 0, 'this alias stands inside its own anchor.');
      },
    });
    return [...problems.values()];
  }

  locate(path: PropertyKey[]): Place {
    let node: unknown = this.document.contents;
    let offset = 0;
    for (const step of path) {
      if (isAlias(node)) node = node.resolve(this.document);
      let marker: unknown;
      if (isMap(node)) {
        const spelled = (spell: (key: string) => string) => (pair: { key: unknown }) =>
          isScalar(pair.key) && spell(String(pair.key.value)) === step;
        const pair = node.items.find(spelled((key) => key)) ?? node.items.find(spelled((key) => key.toLowerCase()));
        [marker, node] = [pair?.key, pair?.value];
      } else if (isSeq(node) && typeof step === 'number') {
        marker = node = node.items[step];
      }
      if (!isNode(marker)) break;
      offset = marker.range?.[0] ?? offset;
    }
    return { file: this.file, offset, shown: this.position(offset) };
  }

  private position(offset: number): string {
    const { line, col } = this.lines.linePos(offset);
    return `${this.file}:${Math.max(line, 1)}:${Math.max(col, 1)}`;
  }
}
