// How many blocks of the window have been read, and in how many of them each validator had a seat.
import { SET_TRACK, Sheet } from '../../../activities/sources/cosmos/set/sheet';
import type { Entry } from '../../../activities/sources/cosmos/set/roster';
import type { Store } from '../../../activities/store/store';
import { PAGE_SIZE, pageOf } from '../../../activities/store/track';

export interface Seated {
  read: number;
  /** By operator address. */
  seated: Map<string, number>;
}

export class Presence {
  /** Of the pages that have been read whole, which never change. */
  private pages = new Map<number, Seated>();

  constructor(
    private readonly store: Store,
    private readonly chain: string,
  ) {}

  /** The record may trail the chain by a moment, so the window ends with the newest height that it has. */
  async inWindow(entries: Entry[], height: number, window: number): Promise<Seated> {
    const newest = await this.sheetOf(pageOf(height));
    let to = height;
    while (pageOf(to) === pageOf(height) && newest.stateOf([], to) === 'unknown') to -= 1;
    const from = Math.max(1, to - window + 1);

    const [total, pages] = [{ read: 0, seated: new Map<string, number>() }, new Map<number, Seated>()];
    for (let page = pageOf(from); page <= pageOf(to); page += 1) {
      const [first, last] = [Math.max(from, page * PAGE_SIZE), Math.min(to, (page + 1) * PAGE_SIZE - 1)];
      const known = last - first + 1 === PAGE_SIZE ? this.pages.get(page) : undefined;
      const part = known ?? countIn(await this.sheetOf(page), entries, first, last);
      if (part.read === PAGE_SIZE) pages.set(page, part);
      total.read += part.read;
      for (const [address, blocks] of part.seated) total.seated.set(address, blocks + (total.seated.get(address) ?? 0));
    }
    this.pages = pages;
    return total;
  }

  private async sheetOf(page: number): Promise<Sheet> {
    const [stored] = await this.store.progress.pages(this.chain, SET_TRACK, page * PAGE_SIZE, page * PAGE_SIZE);
    return stored ? new Sheet().absorb(stored.data) : new Sheet();
  }
}

function countIn(sheet: Sheet, entries: Entry[], from: number, to: number): Seated {
  const heights = Array.from({ length: to - from + 1 }, (_, index) => from + index);
  const read = heights.filter((height) => sheet.stateOf([], height) !== 'unknown');
  const seatsOf = (keys: string[]): number =>
    keys.length === 0 ? 0 : read.filter((height) => sheet.stateOf(keys, height) !== 'inactive').length;
  return { read: read.length, seated: new Map(entries.map(({ address, keys }) => [address, seatsOf(keys)])) };
}
