import { resolve } from 'node:path';
import { type Fault, isMapping } from './fields';
import { LIMITS } from './limits';
import { formatBytes, formatNumber, messageOf } from './text';
import { readTextFile } from './text-file';

export type Environment = Record<string, string | undefined>;

/**
 * Fills `${NAME}` and `${file:PATH}` in every value; `$${` stands for a literal `${`.
 * This runs after the YAML is parsed, so no secret can change the structure of the config.
 */
export function expandVariables(data: unknown, folder: string, env: Environment): { data: unknown; faults: Fault[] } {
  const faults: Fault[] = [];
  // Aliases and files multiply, so a small config can stand for more than fits in memory.
  const room: Record<'values' | 'characters', number> = {
    values: LIMITS.expandedValues,
    characters: LIMITS.expandedCharacters,
  };
  const isFull = (): boolean => room.values < 0 || room.characters < 0;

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
    room.values -= 1;
    if (typeof value === 'string') room.characters -= value.length;
    if (isFull()) return undefined;
    if (Array.isArray(value)) return value.map((item, index) => expand(item, [...path, index]));
    if (isMapping(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, [...path, key])]));
    }
    if (typeof value !== 'string') return value;
    return value.replace(/\$\$\{|\$\{([^}]{0,1024})\}/g, (whole, reference: string | undefined) => {
      try {
        const filled = reference === undefined || isFull() ? '${' : valueOf(reference);
        room.characters -= filled.length;
        return filled;
      } catch (error) {
        faults.push({ path, message: messageOf(error) });
        return whole;
      }
    });
  }

  const expanded = expand(data, []);
  if (!isFull()) return { data: expanded, faults };
  const limit = `${formatNumber(LIMITS.expandedValues)} values and ${formatBytes(LIMITS.expandedCharacters)}`;
  const message = `is too large with its aliases and variables filled in: the limit is ${limit}.`;
  return { data: {}, faults: [{ path: [], message }] };
}
