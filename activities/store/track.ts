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

  constructor(
    readonly name: string,
    private readonly Cells: Uint8ArrayConstructor | Float64ArrayConstructor = Uint8Array,
  ) {}

  get(height: number): number {
    return this.pages.get(pageOf(height))?.[height % PAGE_SIZE] ?? 0;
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
    return this;
  }

  /** Copies of the pages that changed since the last call. */
  takeChanges(): Page[] {
    const changes = [...this.changed].flatMap((page) => {
      const cells = this.pages.get(page);
      return cells ? [{ track: this.name, page, data: new Uint8Array(cells.slice().buffer) }] : [];
    });
    this.changed.clear();
    return changes;
  }

  /** Takes back changes that could not be stored. */
  keepChanges(pages: Page[]): void {
    for (const { track, page } of pages) if (track === this.name) this.changed.add(page);
  }

  forgetBelow(height: number): void {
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
