// The built product under a supervisor, on a disk and a clock that a fault can get at.
import { spawnSync } from 'node:child_process';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onCleanup, sleep } from '../support/basics';
import type { Nightduty, Running } from '../support/nightduty';

const DISK = '300m';

export class Product {
  readonly dataDir: string;
  /** Whether `dataDir` is a small file system of its own. It takes the right to mount one. */
  readonly hasOwnDisk: boolean;
  /** The last words of each process that had been at work, and ended unasked. */
  readonly crashes: string[] = [];
  /** The same for those that would not start, as on a full disk. */
  readonly refusals: string[] = [];
  private readonly ended = new WeakSet<Running>();
  private isSupervised = true;

  constructor(readonly monitor: Nightduty) {
    this.dataDir = join(monitor.folder, 'data');
    mkdirSync(this.dataDir);
    this.hasOwnDisk = spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${DISK}`, 'tmpfs', this.dataDir]).status === 0;
    if (this.hasOwnDisk) onCleanup(() => spawnSync('umount', ['--lazy', this.dataDir]));
    monitor.env = {
      NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'clock.js'))}`,
      CLOCK_OFFSET_FILE: join(monitor.folder, 'clock'),
    };
    this.setClock(0);
  }

  get isAtWork() {
    const { running } = this.monitor;
    return !running.hasExited && running.stderr.includes('Watching ');
  }

  pidOf(which: 'worker' | 'server') {
    const { running } = this.monitor;
    if (running.hasExited) return undefined;
    return which === 'worker' ? running.child.pid : running.serverPid;
  }

  setClock(offsetMs: number) {
    const file = this.monitor.env.CLOCK_OFFSET_FILE;
    writeFileSync(`${file}.new`, String(offsetMs));
    renameSync(`${file}.new`, file);
  }

  /** Starts it again whenever it ends. */
  async supervise() {
    while (this.isSupervised) {
      const running = this.monitor.launch();
      await running.exited;
      if (!this.ended.has(running)) {
        const lastWords = running.stderr.trim().split('\n').slice(-3).join(' ');
        (running.stderr.includes('Watching ') ? this.crashes : this.refusals).push(lastWords);
      }
      await sleep(1000);
    }
  }

  end(signal: NodeJS.Signals) {
    const { running } = this.monitor;
    this.ended.add(running);
    running.child.kill(signal);
  }

  retire() {
    this.isSupervised = false;
    this.end('SIGKILL');
  }
}
