// Every validator's part in the commits of one page of heights. It is stored compressed, at about 40 bytes a height.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { PAGE_SIZE } from '../../../store/track';
import { type BlockState, cellOf, stateOf } from '../record';
import type { Commit, Member } from '../replies';

export const SET_TRACK = 'whole set';

/** The row that says which heights have been read. No address is spelled so. */
const READ = 'read';

export class Sheet {
  /** By consensus address in hex. */
  private readonly rows = new Map<string, Uint8Array>();

  /** Takes in what a stored page knows and this does not. */
  absorb(data: Uint8Array): this {
    const bytes = inflateRawSync(data);
    const start = bytes.indexOf('\n') + 1;
    for (const [index, address] of (JSON.parse(bytes.toString('utf8', 0, start)) as string[]).entries()) {
      const row = this.rowOf(address);
      for (let cell = 0; cell < PAGE_SIZE; cell += 1) row[cell] ||= bytes[start + index * PAGE_SIZE + cell] ?? 0;
    }
    return this;
  }

  encode(): Uint8Array {
    const heading = Buffer.from(`${JSON.stringify([...this.rows.keys()])}\n`);
    return deflateRawSync(Buffer.concat([heading, ...this.rows.values()]));
  }

  /** `members` are needed only if someone is absent. */
  note({ height, slots, proposer }: Commit, members: Member[] | undefined): void {
    const cell = height % PAGE_SIZE;
    for (const [slot, { vote, address = members?.[slot]?.address }] of slots.entries()) {
      const state =
        vote === 'absent' ? 'missed' : vote === 'nil' ? 'nil' : address === proposer ? 'proposed' : 'signed';
      if (address !== undefined) this.rowOf(address)[cell] = cellOf(state);
    }
    this.rowOf(READ)[cell] = 1;
  }

  stateOf(keys: string[], height: number): BlockState {
    const at = (address: string): number => this.rows.get(address)?.[height % PAGE_SIZE] ?? 0;
    const cell = Math.max(0, ...keys.map(at));
    return cell > 0 ? stateOf(cell) : at(READ) ? 'inactive' : 'unknown';
  }

  /** Of those who missed any, between two places on the page. */
  misses(from: number, to: number): Map<string, number> {
    const missed = cellOf('missed');
    const counts = [...this.rows].map(
      ([address, row]) =>
        [address, row.subarray(from, to + 1).reduce((sum, cell) => sum + Number(cell === missed), 0)] as const,
    );
    return new Map(counts.filter(([, times]) => times > 0));
  }

  private rowOf(address: string): Uint8Array {
    const known = this.rows.get(address);
    if (known) return known;
    const row = new Uint8Array(PAGE_SIZE);
    this.rows.set(address, row);
    return row;
  }
}
