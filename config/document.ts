import { dirname, resolve } from 'node:path';
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type { z } from 'zod';
import { type Fault, faultsOf, formatPath } from './fields';
import { LIMITS } from './limits';
import { messageOf, oneLine } from './text';
import { readTextFile } from './text-file';
import { type Environment, expandVariables } from './variables';

/** Everything that is wrong with a config, one line each. */
export class ConfigError extends Error {
  constructor(readonly problems: string[]) {
    super(problems.join('\n'));
  }
}

const MOST_PROBLEMS = 100;

const SYNTAX_HINTS: [RegExp, string][] = [
  [/\$\{/, ' Put quotes around a value that holds ${…}.'],
  [/^\s*\t/, ' Indent with spaces.'],
  [/\u00a0/, ' Replace the no-break space on this line with a plain one.'],
  [/^```/, ' Remove the code fences.'],
];

/** A YAML file, with the means to say where in it a value stands. */
export class ConfigDocument {
  /** Relative paths in the file start here. */
  readonly folder: string;
  private readonly lines = new LineCounter();
  private readonly document: Document.Parsed;

  static read(file: string): ConfigDocument {
    try {
      return new ConfigDocument(file, readTextFile(file, LIMITS.configBytes));
    } catch (error) {
      throw new ConfigError([`${file} cannot be read: ${messageOf(error)}.`]);
    }
  }

  constructor(
    readonly file: string,
    private readonly text: string,
  ) {
    this.folder = dirname(resolve(file));
    this.document = parseDocument(text, {
      lineCounter: this.lines,
      // Every scalar stays text: a hex address such as 1234E567 or a chat id must not turn into a float.
      schema: 'failsafe',
      customTags: ['null'],
      merge: true,
      // The parser's own check takes quadratic time.
      uniqueKeys: false,
      // A pretty error quotes the line, which may hold a secret.
      prettyErrors: false,
      logLevel: 'error',
    });
  }

  /** Checks the whole file against the schema that `schemaFor` makes for it, and throws all that is wrong at once. */
  parse<T>(schemaFor: (data: unknown) => z.ZodType<T>, env: Environment): T {
    const data = this.soundData();
    // A failed copy leaves an empty file, and applying that would retire every monitor.
    if (Object.keys(data as object).length === 0)
      throw new ConfigError([`${this.file} is empty. It needs a chain to watch.`]);
    return this.check(data, schemaFor, env);
  }

  /** The same for a file that holds a list. One with no list at all may be half written. */
  parseList<T>(schema: z.ZodType<T[]>, env: Environment): T[] {
    const data = this.soundData();
    if (!Array.isArray(data)) throw new ConfigError([`${this.file} must hold a list. Write [] for an empty one.`]);
    return this.check(data, () => schema, env);
  }

  /** Checks only the top-level `keys`, so that a mistake or a missing secret elsewhere does not matter. */
  parsePart<T>(keys: string[], schema: z.ZodType<T>, env: Environment): T {
    const entries = Object.entries(this.data() as object).filter(([key]) => keys.includes(key.toLowerCase()));
    return this.check(Object.fromEntries(entries), () => schema, env);
  }

  private check<T>(written: unknown, schemaFor: (data: unknown) => z.ZodType<T>, env: Environment): T {
    const { data, faults } = expandVariables(written, this.folder, env);
    const result = schemaFor(data).safeParse(data);
    if (result.success && faults.length === 0) return result.data;

    // A value whose variable is missing is wrong for that reason alone.
    const unfilled = new Set(faults.slice(0, MOST_PROBLEMS).map(({ path }) => this.locate(path)));
    const isNews = ({ path }: Fault, index: number): boolean =>
      index >= MOST_PROBLEMS || !unfilled.has(this.locate(path));
    throw new ConfigError(this.describe([...faults, ...(result.success ? [] : faultsOf(result.error).filter(isNews))]));
  }

  private soundData(): unknown {
    const syntax = this.syntaxProblems();
    if (syntax.length > 0) throw new ConfigError(syntax.slice(0, MOST_PROBLEMS));
    return this.data();
  }

  private data(): unknown {
    try {
      return this.document.toJS({ maxAliasCount: 10_000 }) ?? {};
    } catch (error) {
      throw new ConfigError([`${this.file}  ${oneLine(messageOf(error), 200)}`]);
    }
  }

  private syntaxProblems(): string[] {
    const problems = new Map<number, string>();
    const add = (offset: number, message: string): void => {
      const { line } = this.lines.linePos(offset);
      if (!problems.has(line)) problems.set(line, `${this.position(offset)}  ${message}`);
    };
    for (const { pos, message } of this.document.errors.slice(0, MOST_PROBLEMS)) {
      const start = this.lines.lineStarts[this.lines.linePos(pos[0]).line - 1];
      const line = this.text.slice(start).split('\n', 1).join('');
      const hint = SYNTAX_HINTS.find(([pattern]) => pattern.test(line))?.[1] ?? '';
      // What follows a colon or a quote in the parser's message is text from the file.
      add(pos[0], `not valid YAML: ${oneLine(message.replace(/(: | ").*/s, ''), 200)}.${hint}`);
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

  private describe(faults: Fault[]): string[] {
    const lines = faults
      .slice(0, MOST_PROBLEMS)
      .map((fault) => ({ ...fault, offset: this.locate(fault.path) }))
      .sort((a, b) => a.offset - b.offset)
      .map(({ path, message, offset }) => {
        const key = path.length > 0 ? oneLine(formatPath(path), 200) : 'the config';
        return `${this.position(offset)}  ${key}: ${message}`;
      });
    return faults.length > MOST_PROBLEMS ? [...lines, `…and ${faults.length - MOST_PROBLEMS} more.`] : lines;
  }

  /** Where `path` is written, or else the nearest thing above it that is. */
  private locate(path: PropertyKey[]): number {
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
    return offset;
  }

  private position(offset: number): string {
    const { line, col } = this.lines.linePos(offset);
    return `${this.file}:${Math.max(line, 1)}:${Math.max(col, 1)}`;
  }
}
