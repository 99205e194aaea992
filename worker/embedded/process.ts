import { type ChildProcess, spawn } from 'node:child_process';
import { SECOND } from '../../config/duration';
import { messageOf } from '../../config/text';

/** A child process that cannot outlive this one, even when this one is killed with `kill -9`. */
export class BoundProcess {
  readonly exited: Promise<void>;
  hasExited = false;
  /** The end of what it has written. */
  output = '';
  private readonly child: ChildProcess;

  constructor(command: string, args: string[], env: NodeJS.ProcessEnv) {
    // In a group of its own it is spared the terminal's Ctrl-C, and so can be stopped last.
    const child = (this.child = spawn(command, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] }));
    const remember = (text: string): void => void (this.output = (this.output + text).slice(-4000));
    for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', remember);

    // However this process ends, the system closes the pipe, and the shell's `read` returns.
    const guard =
      child.pid === undefined
        ? undefined
        : spawn('/bin/sh', ['-c', `read _; kill -9 ${child.pid}`], {
            detached: true,
            stdio: ['pipe', 'ignore', 'ignore'],
          });
    guard?.on('error', (error) => remember(messageOf(error)));

    this.exited = new Promise((resolve) => {
      const end = (): void => {
        guard?.kill('SIGKILL');
        this.hasExited = true;
        resolve();
      };
      child.on('exit', end);
      child.on('error', (error) => (remember(messageOf(error)), end()));
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  kill(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  async stop(): Promise<void> {
    this.kill('SIGTERM');
    const impatience = setTimeout(() => this.kill('SIGKILL'), 3 * SECOND);
    await this.exited;
    clearTimeout(impatience);
  }
}
