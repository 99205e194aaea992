import { SECOND } from '../../config/duration';
import { formatNumber } from '../../config/text';

const WIDTH = 30;

/** A bar on a terminal. Anywhere else it is a line now and then, and nothing for a report that is quick. */
export class Progress {
  private shownAt = performance.now();

  constructor(private readonly stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'>) {}

  show(done: number, total: number): void {
    const { isTTY } = this.stream;
    if (performance.now() - this.shownAt < (isTTY ? SECOND / 10 : 5 * SECOND)) return;
    this.shownAt = performance.now();
    const bar = '#'.repeat(Math.floor((WIDTH * done) / total)).padEnd(WIDTH, '.');
    const line = `[${bar}] ${formatNumber(done)} of ${formatNumber(total)} blocks`;
    this.stream.write(isTTY ? `\r${line}\x1b[K` : `${line}\n`);
  }

  clear(): void {
    if (this.stream.isTTY) this.stream.write('\r\x1b[K');
  }
}
