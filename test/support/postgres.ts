// A real PostgreSQL to throw away, from Debian's package.
import { execFile, execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort, sleep } from './basics';
import { describeUnless } from './needs';

const ROOT = '/usr/lib/postgresql';
const BIN = (existsSync(ROOT) ? readdirSync(ROOT) : [])
  .sort((a, b) => Number(b) - Number(a))
  .map((version) => join(ROOT, version, 'bin'))
  .find((folder) => existsSync(join(folder, 'initdb')));

export const describePostgres = describeUnless(BIN ? undefined : 'the package postgresql is not installed');

export const PASSWORD = 'pg-s3cret';

/** The server refuses to run as root. */
function account() {
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return process.getuid() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
}

/** Call `remove` when done with it. */
export class Postgres {
  private readonly folder = mkdtempSync(join(tmpdir(), 'nightduty-postgres-'));
  private readonly as = { ...account(), cwd: this.folder };
  private server: ChildProcess | undefined;
  private frozen: number[] = [];
  private databases = 0;

  private constructor(readonly port: number) {}

  /** Makes one and starts it. */
  static async create() {
    const postgres = new Postgres(await freePort());
    const { folder, as } = postgres;
    writeFileSync(join(folder, 'password'), PASSWORD, { mode: 0o644 });
    if (as.uid !== undefined) chownSync(folder, as.uid, as.gid);
    const login = ['-U', 'nightduty', '--pwfile=password', '--auth=scram-sha-256'];
    // Text sorts as people read it, as on most servers, and not by bytes.
    const locale = ['-E', 'UTF8', '--locale=C', '--locale-provider=icu', '--icu-locale=en'];
    await promisify(execFile)(join(BIN, 'initdb'), ['-D', 'data', '--no-sync', ...login, ...locale], as);
    await postgres.start();
    return postgres;
  }

  url(database = 'postgres') {
    return `postgres://nightduty:${PASSWORD}@127.0.0.1:${this.port}/${database}`;
  }

  /** The URL of a new, empty database. */
  async database(options = '') {
    const name = `test_${(this.databases += 1)}`;
    await this.query(`CREATE DATABASE ${name} ${options}`);
    return this.url(name);
  }

  async query(sql: string, url = this.url()) {
    const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 30_000 });
    await client.connect();
    try {
      return (await client.query(sql)).rows;
    } finally {
      await client.end();
    }
  }

  async start() {
    const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off', 'shared_buffers=16MB'];
    const args = ['-D', 'data', '-p', String(this.port), ...settings.flatMap((setting) => ['-c', setting])];
    const server = (this.server = spawn(join(BIN, 'postgres'), args, {
      ...this.as,
      stdio: ['ignore', 'ignore', 'pipe'],
    }));
    let said = '';
    server.stderr.on('data', (chunk) => (said = (said + chunk).slice(-2000)));
    for (const deadline = Date.now() + 60_000; !(await this.query('SELECT 1').catch(() => undefined));) {
      if (server.exitCode !== null || Date.now() > deadline) throw new Error(`PostgreSQL did not start: ${said}`);
      await sleep(50);
    }
  }

  /** Cuts every connection and stops. The data stays. */
  async stop() {
    this.thaw();
    const { server } = this;
    if (server?.exitCode === null && server.kill('SIGINT')) await once(server, 'exit');
  }

  /** Hangs: connections stay open, and nothing answers. */
  freeze() {
    const { pid } = this.server;
    process.kill(pid, 'SIGSTOP');
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
    for (const child of children) process.kill(child, 'SIGSTOP');
    this.frozen = [...children, pid];
  }

  thaw() {
    for (const pid of this.frozen.splice(0)) process.kill(pid, 'SIGCONT');
  }

  async remove() {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
