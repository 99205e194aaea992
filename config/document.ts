import { dirname, resolve } from 'node:path';
import type { z } from 'zod';
import { ConfigError, MOST_PROBLEMS } from './config-error';
import { type Fault, faultsOf, formatPath } from './fields';
import { LIMITS } from './limits';
import { messageOf, oneLine } from './text';
import { readTextFile } from './text-file';
import { type Environment, expandVariables } from './variables';
import { type Yaml, YamlFile } from './yaml-file';

export { ConfigError };

/** Checks YAML against a schema, and says where each mistake is. */
export class ConfigDocument {
  private readonly yaml: Yaml;

  static read(file: string): ConfigDocument {
    try {
      return new ConfigDocument(file, readTextFile(file, LIMITS.configBytes));
    } catch (error) {
      throw new ConfigError([`${file} cannot be read: ${messageOf(error)}.`]);
    }
  }

  /** Relative paths in it start at `folder`. */
  constructor(
    readonly file: string,
    content: string | Yaml,
    readonly folder = dirname(resolve(file)),
  ) {
    this.yaml = typeof content === 'string' ? new YamlFile(file, content) : content;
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
    const entries = Object.entries(this.yaml.data() as object).filter(([key]) => keys.includes(key.toLowerCase()));
    return this.check(Object.fromEntries(entries), () => schema, env);
  }

  private check<T>(written: unknown, schemaFor: (data: unknown) => z.ZodType<T>, env: Environment): T {
    const { data, faults } = expandVariables(written, this.folder, env);
    const result = schemaFor(data).safeParse(data);
    if (result.success && faults.length === 0) return result.data;

    // A value whose variable is missing is wrong for that reason alone.
    const unfilled = new Set(faults.slice(0, MOST_PROBLEMS).map(({ path }) => this.yaml.locate(path).shown));
    const isNews = ({ path }: Fault, index: number): boolean =>
      index >= MOST_PROBLEMS || !unfilled.has(this.yaml.locate(path).shown);
    throw new ConfigError(this.describe([...faults, ...(result.success ? [] : faultsOf(result.error).filter(isNews))]));
  }

  private soundData(): unknown {
    const syntax = this.yaml.problems();
    if (syntax.length > 0) throw new ConfigError(syntax.slice(0, MOST_PROBLEMS));
    return this.yaml.data();
  }

  private describe(faults: Fault[]): string[] {
    const lines = faults
      .slice(0, MOST_PROBLEMS)
      .map((fault) => ({ ...fault, ...this.yaml.locate(fault.path) }))
      .sort((a, b) => a.file.localeCompare(b.file) || a.offset - b.offset)
      .map(({ path, message, shown }) => {
        const key = path.length > 0 ? oneLine(formatPath(path), 200) : 'the config';
        return `${shown}  ${key}: ${oneLine(message, 2000)}`;
      });
    return faults.length > MOST_PROBLEMS ? [...lines, `…and ${faults.length - MOST_PROBLEMS} more.`] : lines;
  }
}
