export const PAGE_SIZE = 256;

export const pageOf = (height: number): number => Math.floor(height / PAGE_SIZE);

export interface Page {
  track: string;
  page: number;
  data: Uint8Array;
  /** It replaces what is stored, and is not merged with it. */
  isWhole?: boolean;
}

/** Anything that is stored in pages. */
export interface Paged {
  takeChanges(): Page[];
  keepChanges(pages: Page[]): void;
}

type Cells = Uint8Array | Float64Array;

/** One number for each height, held and stored in pages. Zero means that nothing is known. */
export class Track implements Paged {
  /** Rises with every write, so that what is worked out from the track can be kept until then. */
  writes = 0;
  private readonly pages = new Map<number, Cells>();
  private readonly changed = new Set<number>();
  /** From this page on it holds all that is stored, so a page needs no merging. */
  private wholeFrom = Infinity;
  /** A pass over a window reads each page 256 times in a row. */
  private lastRead: { page: number; cells: Cells } | undefined;

  constructor(
    readonly name: string,
    private readonly Cells: Uint8ArrayConstructor | Float64ArrayConstructor = Uint8Array,
  ) {}

  get(height: number): number {
    const page = pageOf(height);
    if (this.lastRead?.page !== page) {
      const cells = this.pages.get(page);
      if (cells === undefined) return 0;
      this.lastRead = { page, cells };
    }
    return this.lastRead.cells[height % PAGE_SIZE] ?? 0;
  }

  set(height: number, value: number): void {
    const page = pageOf(height);
    const cells = this.pages.get(page) ?? new this.Cells(PAGE_SIZE);
    cells[height % PAGE_SIZE] = value;
    this.pages.set(page, cells);
    this.changed.add(page);
    this.writes += 1;
  }

  load(pages: Page[]): this {
    for (const { page, data } of pages) this.pages.set(page, new this.Cells(Uint8Array.from(data).buffer));
    this.lastRead = undefined;
    return this;
  }

  /** Says that all that is stored from this height on has been loaded. */
  holdsAllFrom(height: number): void {
    this.wholeFrom = pageOf(height);
  }

  /** Copies of the pages that changed since the last call. */
  takeChanges(): Page[] {
    const changes = [...this.changed].flatMap((page) => {
      const cells = this.pages.get(page);
      const isWhole = page >= this.wholeFrom;
      return cells ? [{ track: this.name, page, data: new Uint8Array(cells.slice().buffer), isWhole }] : [];
    });
    this.changed.clear();
    return changes;
  }

  /** Takes back changes that could not be stored. */
  keepChanges(pages: Page[]): void {
    for (const { track, page } of pages) if (track === this.name) this.changed.add(page);
  }

  forgetBelow(height: number): void {
    [this.wholeFrom, this.lastRead] = [Math.max(this.wholeFrom, pageOf(height)), undefined];
    for (const page of this.pages.keys()) if (page < pageOf(height)) this.pages.delete(page);
  }
}

/** Fills what `fresh` does not know from `stored`. What a height held never changes, so neither can be wrong. */
export function merged(stored: Uint8Array, fresh: Uint8Array): Uint8Array {
  const width = fresh.length / PAGE_SIZE;
  const result = Uint8Array.from(fresh);
  for (let start = 0; start < result.length; start += width) {
    const cell = result.subarray(start, start + width);
    if (cell.every((byte) => byte === 0)) cell.set(stored.subarray(start, start + width));
  }
  return result;
}
