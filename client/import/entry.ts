// An old tool's config, read so that nothing can be lost: whatever no importer has read is reported.
import { ConfigError } from '../../config/document';
import { isMapping, readFlag, readNumber } from '../../config/fields';
import { meantBy } from '../../config/suggest';
import { oneLine } from '../../config/text';

/** What there is to say about one key. It never holds the value, which may be a secret. */
export interface Note {
  kind: 'unwatched' | 'left' | 'changed';
  path: string;
  key: string;
  reason: string;
}

const UNKNOWN_KEY = 'unknown key';

/** One value of the input. A key that the input lacks gives an entry too, which is empty. */
export class Entry {
  private readonly children = new Map<string | number, Entry>();
  private readonly changes = new Set<string>();
  private isRead = false;
  private isOpened = false;
  private ifUnread: string | undefined;
  private dropped: [Note['kind'], string] | undefined;

  /** The path of a whole file is empty, or ends in a space. */
  constructor(
    private readonly value: unknown,
    readonly path = '',
    readonly key = '',
  ) {}

  get isEmpty(): boolean {
    const { value } = this;
    if (Array.isArray(value)) return value.length === 0;
    return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
  }

  /** Takes a key in any letter case. Of several spellings, it takes the first that is there. */
  at(...spellings: [string, ...string[]]): Entry {
    const mapping = this.mapping();
    const written = Object.keys(mapping);
    const key = spellings.map((one) => meantBy(one, written)).find((one) => one !== undefined);
    return this.child(key ?? spellings[0], key === undefined ? undefined : mapping[key]);
  }

  /** All that a mapping holds. */
  members(): Entry[] {
    return Object.entries(this.mapping()).map(([key, value]) => this.child(key, value));
  }

  /** The items of a list. One item may stand for a list of one. */
  items(): Entry[] {
    if (!Array.isArray(this.value) && !this.isEmpty) return [this];
    this.isOpened = true;
    return Array.isArray(this.value) ? this.value.map((value, index) => this.child(index, value)) : [];
  }

  text(): string | undefined {
    this.isRead = true;
    if (this.isEmpty) return undefined;
    if (typeof this.value === 'object') throw this.fault('must be one value.');
    return (this.value as string | number | bigint | boolean).toString().trim();
  }

  texts(): string[] {
    return this.items().flatMap((item) => item.text() ?? []);
  }

  flag(): boolean | undefined {
    return this.parsed('true or false', (text) => (/^[01]$/.test(text) ? text === '1' : readFlag(text)));
  }

  number(): number | undefined {
    return this.parsed('a number, 0 or more', (text) => {
      const value = readNumber(text);
      return value !== undefined && value >= 0 ? value : undefined;
    });
  }

  /** As it is written, for a part that is already in nightduty's form. */
  whole(): unknown {
    this.isRead = true;
    try {
      return JSON.parse(JSON.stringify(this.value ?? null)) ?? undefined;
    } catch {
      throw this.fault('cannot be read.');
    }
  }

  /** Gives the reason for whatever of this nothing reads. */
  leave(reason: string): this {
    this.ifUnread = reason;
    return this;
  }

  /** The same for several keys, each with its reason. */
  leaveKeys(reasons: Record<string, string>): void {
    for (const [key, reason] of Object.entries(reasons)) this.at(key).leave(reason);
  }

  /** Says that none of this is carried over, though it has been read. */
  drop(reason: string): void {
    this.dropped = ['left', reason];
  }

  /** The same for something that the old tool was to watch, which the operator must not overlook. */
  giveUp(reason: string): void {
    this.dropped = ['unwatched', reason];
  }

  /** Says that this is carried over, but not quite as it was. */
  change(how: string): void {
    this.changes.add(how);
  }

  fault(message: string): ConfigError {
    return new ConfigError([`${this.path.trim() || 'the config'}: ${message}`]);
  }

  /** To be asked once the importer is done. */
  notes(reasonAbove?: string): Note[] {
    const note = (kind: Note['kind'], reason: string): Note => ({
      kind,
      path: this.path.trim(),
      key: this.key,
      reason,
    });
    if (this.dropped !== undefined) return [note(...this.dropped)];
    const own = [...this.changes].map((how) => note('changed', how));
    const reason = this.ifUnread ?? reasonAbove;
    if (this.isRead) return own;
    if (!this.isOpened) {
      const isNothing = this.value === undefined || (this.isEmpty && reason !== undefined);
      return isNothing ? own : [...own, note('left', reason ?? UNKNOWN_KEY)];
    }
    if (Array.isArray(this.value)) this.items();
    else this.members();
    return [...own, ...[...this.children.values()].flatMap((child) => child.notes(reason))];
  }

  private child(key: string | number, value: unknown): Entry {
    let child = this.children.get(key);
    if (child === undefined) {
      const name = typeof key === 'number' ? this.key : oneLine(key, 80);
      const step = typeof key === 'number' ? `[${key}]` : /(^| )$/.test(this.path) ? name : `.${name}`;
      child = new Entry(value, this.path + step, name);
      this.children.set(key, child);
    }
    return child;
  }

  private mapping(): Record<string, unknown> {
    this.isOpened = true;
    if (this.isEmpty) return {};
    if (!isMapping(this.value)) throw this.fault('must be a mapping of keys.');
    return this.value;
  }

  private parsed<T>(what: string, read: (text: string) => T | undefined): T | undefined {
    const text = this.text();
    const value = text === undefined ? undefined : read(text);
    if (text !== undefined && value === undefined) throw this.fault(`must be ${what}.`);
    return value;
  }
}
