import { resolve } from 'node:path';
import { type Fault, isMapping } from './fields';
import { LIMITS } from './limits';
import { messageOf } from './text';
import { readTextFile } from './text-file';

export type Environment = Record<string, string | undefined>;

/**
 * Fills `${NAME}` and `${file:PATH}` in every value; `$${` stands for a literal `${`.
 * This runs after the YAML is parsed, so no secret can change the structure of the config.
 */
export function expandVariables(data: unknown, folder: string, env: Environment): { data: unknown; faults: Fault[] } {
  const faults: Fault[] = [];

  function valueOf(reference: string): string {
    if (reference.startsWith('file:')) {
      const path = reference.slice('file:'.length).trim();
      try {
        return readTextFile(resolve(folder, path), LIMITS.secretFileBytes).trim();
      } catch (error) {
        throw new Error(`the file ${path} cannot be read: ${messageOf(error)}.`, { cause: error });
      }
    }
    if (!/^[A-Za-z_]\w*$/.test(reference)) throw new Error('write ${NAME} or ${file:PATH}, or $${ for a literal ${.');
    const value = Object.hasOwn(env, reference) ? env[reference] : undefined;
    if (!value) throw new Error(`the environment variable ${reference} is ${value === '' ? 'empty' : 'not set'}.`);
    return value;
  }

  function expand(value: unknown, path: PropertyKey[]): unknown {
    if (Array.isArray(value)) return value.map((item, index) => expand(item, [...path, index]));
    if (isMapping(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, [...path, key])]));
    }
    if (typeof value !== 'string') return value;
    return value.replace(/\$\$\{|\$\{([^}]{0,1024})\}/g, (whole, reference: string | undefined) => {
      try {
        return reference === undefined ? '${' : valueOf(reference);
      } catch (error) {
        faults.push({ path, message: messageOf(error) });
        return whole;
      }
    });
  }

  return { data: expand(data, []), faults };
}
