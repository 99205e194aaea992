import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { log } from '../../activities/log';
import { pause } from '../../activities/waiting';
import { MINUTE, SECOND } from '../../config/duration';
import type { TemporalSettings } from '../../config/process-settings';
import { messageOf, oneLine } from '../../config/text';
import { STATUS_ATTRIBUTE } from '../../workflows/contract/ids';
import { tryPort } from '../ports';
import { findTemporal } from './binary';
import { BoundProcess } from './process';

const TUNING = {
  // Workers of the server's own, for schedules and batch jobs.
  'worker.perNamespaceWorkerCount': 0,
  // Every event that is written would be kept, up to 256 MB, and few are read again.
  'history.eventsHostLevelCacheMaxSizeBytes': 4_000_000,
};

/** Temporal's own server, on loopback, with its state in one SQLite file under `data_dir`. */
export class EmbeddedServer {
  private process: BoundProcess | undefined;
  private readonly stopper = new AbortController();

  private constructor(
    private readonly binary: string,
    private readonly database: string,
    private readonly settings: TemporalSettings,
  ) {}

  static async start(dataDir: string, settings: TemporalSettings): Promise<EmbeddedServer> {
    const database = join(dataDir, 'temporal.db');
    const versionFile = join(dataDir, 'temporal.version');
    const unfinished = join(dataDir, 'temporal.creating');

    // The server makes its tables only when there is no file, so one from an interrupted first start is useless.
    if (existsSync(unfinished))
      for (const suffix of ['', '-wal', '-shm', '-journal']) rmSync(database + suffix, { force: true });
    const isNew = !existsSync(database);
    const madeBy = !isNew && existsSync(versionFile) ? readFileSync(versionFile, 'utf8').trim() : undefined;
    const { path, version } = await findTemporal(settings.binary, madeBy);
    if (madeBy !== undefined && version !== madeBy) {
      throw new Error(
        `${database} was made by Temporal ${madeBy}, and temporal.binary is ${version}. The server never migrates ` +
          'its file. See "Upgrade" in docs/operations.md.',
      );
    }

    const server = new EmbeddedServer(path, database, settings);
    if (isNew) writeFileSync(unfinished, '');
    await server.launch();
    if (madeBy === undefined) writeFileSync(versionFile, `${version}\n`);
    rmSync(unfinished, { force: true });
    void server.keepAlive();
    return server;
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    await this.process?.stop();
  }

  private async keepAlive(): Promise<void> {
    const { signal } = this.stopper;
    for (let failures = 0; ;) {
      await this.process?.exited;
      await pause(Math.min(failures * 2 * SECOND, 30 * SECOND), signal);
      if (signal.aborted) return;
      log.error('The Temporal server has stopped. Starting it again.');
      try {
        await this.launch();
        failures = 0;
        log.info('The Temporal server is back.');
      } catch (error) {
        failures += 1;
        if (!signal.aborted) log.error(messageOf(error));
      }
    }
  }

  private async launch(): Promise<void> {
    const { port, ui_port, namespace } = this.settings;
    await requireFree(port, 'temporal.port');
    await requireFree(ui_port, 'temporal.ui_port');
    this.stopper.signal.throwIfAborted();
    const args = [
      ['server', 'start-dev', '--ip', '127.0.0.1', '--port', port, '--ui-port', ui_port, '--ui-disable-news-fetch'],
      ['--db-filename', this.database, '--sqlite-pragma', 'journal_mode=WAL'],
      ['--namespace', namespace ?? 'default', '--search-attribute', `${STATUS_ATTRIBUTE}=Keyword`],
      Object.entries(TUNING).flatMap(([key, value]) => ['--dynamic-config-value', `${key}=${value}`]),
      ['--log-level', 'error', '--disable-config-file', '--disable-config-env'],
    ];
    // The environment holds the channels' secrets, which the server has no use for.
    // Collecting twice as often as Go's default saves 30 MB for next to no CPU, since its heap is small.
    const { PATH, HOME, TMPDIR, GOMEMLIMIT, GOGC = '50' } = process.env;
    const env = { PATH, HOME, TMPDIR, GOMEMLIMIT, GOGC };
    const server = (this.process = new BoundProcess(this.binary, args.flat().map(String), env));

    // It prints its addresses once its namespace and search attribute exist.
    const deadline = performance.now() + MINUTE;
    while (!server.hasExited && performance.now() < deadline) {
      if (/(Server|UI): /.test(server.output)) return;
      await pause(25);
    }
    await server.stop();
    throw new Error(
      `The Temporal server did not start: ${oneLine(server.output.trim().split('\n').at(-1) || 'it gave no reason', 400)}`,
    );
  }
}

// The server of a nightduty that was killed a moment ago may still be letting go.
async function requireFree(port: number, key: string): Promise<void> {
  for (let tries = 0; (await tryPort(port)) === undefined; tries += 1) {
    if (tries === 20)
      throw new Error(`Port ${port} is in use. Stop what is listening there, or set ${key} to another port.`);
    await pause(50);
  }
}
