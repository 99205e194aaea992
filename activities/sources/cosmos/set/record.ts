// The signing record of a whole set. Only the pages in use are in memory, however long the window is.
import { type Page, PAGE_SIZE, type Paged, pageOf } from '../../../store/track';
import type { Watch } from '../../watch';
import type { Run } from '../record';
import type { Commit, Member } from '../replies';
import { SET_TRACK, Sheet } from './sheet';

const KEPT = 4;
const MOST_UNSAVED = 16;

export class SetRecord implements Paged {
  /** The one used last comes last. */
  private readonly sheets = new Map<number, Sheet>();
  private readonly changed = new Set<number>();
  private readonly totals = new Map<number, Map<string, number>>();

  constructor(private readonly watch: Pick<Watch, 'pages'>) {}

  /** True while the read model is not keeping up. */
  get isFull(): boolean {
    return this.changed.size >= MOST_UNSAVED;
  }

  async note(commit: Commit, members: Member[] | undefined): Promise<void> {
    const page = pageOf(commit.height);
    const sheet = this.sheets.get(page) ?? (await this.load(page));
    sheet.note(commit, members);
    this.changed.add(page);
    this.totals.delete(page);
    this.keep(page, sheet);
  }

  /** By consensus address. */
  async missesIn({ from, to }: Run): Promise<Map<string, number>> {
    const sums = new Map<string, number>();
    for (const old of this.totals.keys()) if (old < pageOf(from)) this.totals.delete(old);
    for (let page = pageOf(from); page <= pageOf(to); page += 1) {
      const [first, last] = [Math.max(0, from - page * PAGE_SIZE), Math.min(PAGE_SIZE - 1, to - page * PAGE_SIZE)];
      const isWhole = last - first === PAGE_SIZE - 1;
      const misses =
        (isWhole && this.totals.get(page)) || (this.sheets.get(page) ?? (await this.load(page))).misses(first, last);
      if (isWhole) this.totals.set(page, misses);
      for (const [address, times] of misses) sums.set(address, times + (sums.get(address) ?? 0));
    }
    return sums;
  }

  takeChanges(): Page[] {
    const changed = [...this.sheets].filter(([page]) => this.changed.has(page));
    this.changed.clear();
    return changed.map(([page, sheet]) => ({ track: SET_TRACK, page, data: sheet.encode(), isWhole: true }));
  }

  keepChanges(pages: Page[]): void {
    for (const { page, data } of pages.filter(({ track }) => track === SET_TRACK)) {
      this.changed.add(page);
      this.keep(page, (this.sheets.get(page) ?? new Sheet()).absorb(data));
    }
  }

  private async load(page: number): Promise<Sheet> {
    const [stored] = await this.watch.pages(SET_TRACK, page * PAGE_SIZE, page * PAGE_SIZE);
    const sheet = this.sheets.get(page) ?? new Sheet();
    if (stored) sheet.absorb(stored.data);
    this.keep(page, sheet);
    return sheet;
  }

  private keep(page: number, sheet: Sheet): void {
    this.sheets.delete(page);
    this.sheets.set(page, sheet);
    for (const old of [...this.sheets.keys()].slice(0, -KEPT)) if (!this.changed.has(old)) this.sheets.delete(old);
  }
}
