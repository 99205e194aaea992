// The files of one import, and all that is to be said about them.
import { readdirSync, type Stats, statSync } from 'node:fs';
import { ConfigError } from '../../config/document';
import { LIMITS } from '../../config/limits';
import { codeOf, messageOf } from '../../config/text';
import { readTextFile } from '../../config/text-file';
import { Entry, type Note } from './entry';

/** Of one key with one reason. Beyond that, they are counted. */
const MOST_PLACES = 5;

/** In characters. More keys with the same reason take another line. */
const LINE_OF_KEYS = 100;

const HEADINGS: Record<Note['kind'], string> = {
  unwatched: 'NOT WATCHED:',
  left: 'Not carried over:',
  changed: 'Carried over with a change:',
};

export class Input {
  private readonly files: Entry[] = [];
  private readonly remarks = new Set<string>();

  /** `label` goes before the keys of any file but the main one. */
  add(data: unknown, label = ''): Entry {
    const entry = new Entry(data, label && `${label} `, label);
    this.files.push(entry);
    return entry;
  }

  skip(what: string, reason: string): void {
    this.add({}, what).drop(reason);
  }

  /** Something to know that is about no single key. */
  remark(text: string): void {
    this.remarks.add(text);
  }

  report(): string[] {
    const notes = this.files.flatMap((file) => file.notes());
    const sections = Object.entries(HEADINGS).map(([kind, heading]): [string, string[]] => [
      heading,
      linesOf(notes.filter((note) => note.kind === kind)),
    ]);
    sections.push(['Good to know:', [...this.remarks]]);
    return sections.flatMap(([heading, lines]) =>
      lines.length > 0 ? [heading, ...lines.map((one) => `  ${one}`)] : [],
    );
  }
}

function linesOf(notes: Note[]): string[] {
  return [...groupBy(notes, ({ reason }) => reason)].flatMap(([reason, alike]) => {
    const places = [...groupBy(alike, ({ key }) => key)].flatMap(([key, same]) =>
      same.length > MOST_PLACES && same[0].kind !== 'unwatched'
        ? `${key} (in ${same.length} places)`
        : same.map(({ path }) => path),
    );
    const lines: string[] = [];
    for (const place of places) {
      const fits = `${lines.at(-1)}, ${place}`.length <= LINE_OF_KEYS && lines.length > 0;
      lines.push(fits ? `${lines.pop()}, ${place}` : place);
    }
    return lines.map((line) => `${line}: ${reason}.`);
  });
}

export function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Map<string, [Item, ...Item[]]> {
  const groups = new Map<string, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

export function readText(path: string, limit: number = LIMITS.configBytes): string {
  try {
    return readTextFile(path, limit);
  } catch (error) {
    throw new ConfigError([`${path} cannot be read: ${messageOf(error)}.`]);
  }
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    throw new ConfigError([`The folder ${folder} cannot be read: ${codeOf(error)}.`]);
  }
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false;
export const isFolder = (path: string): boolean => statOf(path)?.isDirectory() ?? false;
