// The built product, as an operator runs it.
import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { stringify } from 'yaml';
import { eventually, freePort, onCleanup, ROOT, tempDir } from './basics';

export const MAIN = join(ROOT, 'dist/client/cli/main.js');

/** Without the TEMPORAL_ variables, so that no test can reach the user's own cluster. */
export const cleanEnv = () =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_')));

export function execute(command: string, args: string[], options = {}) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    execFile(command, args, { env: cleanEnv(), timeout: 90_000, maxBuffer: 1e8, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
  });
}

export const cli = (args: string[], options = {}) => execute(process.execPath, [MAIN, ...args], options);

export function isAlive(pid: number) {
  try {
    // A zombie has ended, and only waits to be collected.
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).startsWith('Z');
  } catch {
    return false;
  }
}

/** A `nightduty` command that keeps running. */
export class Running {
  stdout = '';
  stderr = '';
  readonly child: ChildProcess;
  readonly exited: Promise<number | null>;

  constructor(args: string[], options = {}, main = MAIN) {
    this.child = spawn(process.execPath, [main, ...args], { env: cleanEnv(), ...options });
    this.child.stdout.on('data', (data) => (this.stdout += data));
    this.child.stderr.on('data', (data) => (this.stderr += data));
    this.exited = once(this.child, 'close').then(([code]) => code);
    onCleanup(() => this.end('SIGKILL'));
  }

  get hasExited() {
    return this.child.exitCode !== null || this.child.signalCode !== null;
  }

  children() {
    const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' }).trim().split('\n');
    return rows
      .map((row) => row.trim().split(/\s+/))
      .filter(([, parent]) => Number(parent) === this.child.pid)
      .map(([pid, , ...args]) => ({ pid: Number(pid), command: args.join(' ') }));
  }

  /** The embedded Temporal server, among this process's own children. */
  get serverPid() {
    return this.children().find(({ command }) => command.includes('start-dev'))?.pid;
  }

  async end(signal: NodeJS.Signals) {
    const children = this.hasExited ? [] : this.children();
    this.child.kill(signal);
    const code = await this.exited;
    await eventually(() => !children.some(({ pid }) => isAlive(pid)));
    return code;
  }
}

/** One installation: a folder, a config file and ports of its own. */
export class Nightduty {
  readonly folder = tempDir();
  readonly file = join(this.folder, 'nightduty.yaml');
  running: Running | undefined;
  env: Record<string, string> = {};
  /** The program that `run` is a command of. */
  main = MAIN;
  /** All that it has printed, over every start. */
  private readonly runs: Running[] = [];

  private constructor(
    readonly ports: { temporal: number; ui: number; http: number },
    public config,
  ) {}

  static async install(config) {
    const nightduty = new Nightduty(
      { temporal: await freePort(), ui: await freePort(), http: await freePort() },
      config,
    );
    nightduty.write();
    return nightduty;
  }

  get output() {
    return this.runs.map(({ stdout, stderr }) => stdout + stderr).join('');
  }

  /** Saves `config` as it is now. */
  write() {
    const { temporal, ui, http } = this.ports;
    const places = { temporal: { port: temporal, ui_port: ui }, http: { listen: `127.0.0.1:${http}` } };
    writeFileSync(this.file, stringify({ ...places, ...this.config }));
  }

  launch() {
    this.running = new Running(['run'], this.options(), this.main);
    this.runs.push(this.running);
    return this.running;
  }

  async start(withinMs?: number) {
    const running = this.launch();
    const isReady = async () => running.hasExited || (await this.get('/readyz')).status === 200;
    const problem = await eventually(isReady, withinMs).then(() => running.hasExited, Boolean);
    if (problem) throw new Error(`nightduty did not become ready:\n${running.stderr}`);
    return this;
  }

  /** `kill -9` of the worker and of the server. */
  async kill() {
    const server = this.running.serverPid;
    this.running.child.kill('SIGSTOP');
    if (server !== undefined) process.kill(server, 'SIGKILL');
    await this.running.end('SIGKILL');
  }

  cli(...args: string[]) {
    return cli(args, this.options());
  }

  /** Runs a command that must succeed, and gives its JSON. */
  async json(...args: string[]) {
    const { code, stdout, stderr } = await this.cli(...args, '--json');
    if (code !== 0) throw new Error(`nightduty ${args.join(' ')} exited with ${code}: ${stderr}${stdout}`);
    return JSON.parse(stdout);
  }

  apply() {
    this.write();
    return this.json('apply');
  }

  /** Temporal's own CLI, pointed at the embedded server. */
  async temporal(...args: string[]) {
    const target = ['--address', `127.0.0.1:${this.ports.temporal}`, '--disable-config-file', '--output', 'json'];
    const { code, stdout, stderr } = await execute(process.env.TEST_TEMPORAL, [...args, ...target]);
    if (code !== 0) throw new Error(`temporal ${args.join(' ')} failed: ${stderr}`);
    return stdout.trim() === '' ? undefined : JSON.parse(stdout);
  }

  signal(workflow: string, name: string, ...flags: string[]) {
    return this.temporal('workflow', 'signal', '-w', workflow, '--name', name, ...flags);
  }

  async query(workflow: string, name = 'status') {
    return (await this.temporal('workflow', 'query', '-w', workflow, '--name', name)).queryResult[0];
  }

  async client() {
    const connection = await Connection.connect({ address: `127.0.0.1:${this.ports.temporal}` });
    onCleanup(() => connection.close());
    return new Client({ connection });
  }

  /** Every workflow's history with its payloads decoded, every file of `data_dir`, the log and the API's status. */
  async traces() {
    const histories = [];
    for (const { execution } of await this.temporal('workflow', 'list')) {
      const history = await this.temporal('workflow', 'show', '-w', execution.workflowId, '-r', execution.runId);
      histories.push(
        JSON.stringify(history, (key, value) => (key === 'data' ? Buffer.from(value, 'base64').toString() : value)),
      );
    }
    const folder = join(this.folder, 'data');
    const files = readdirSync(folder).map((file) => readFileSync(join(folder, file), 'latin1'));
    return { histories: histories.join(), files: files.join(), output: this.output, status: await this.status() };
  }

  async get(path: string, headers = {}) {
    const reply = await fetch(`http://127.0.0.1:${this.ports.http}${path}`, {
      headers,
      signal: AbortSignal.timeout(10_000),
    });
    return { status: reply.status, body: await reply.json() };
  }

  async status() {
    return (await this.get('/api/v1/status')).body;
  }

  async height(chain = 'hub') {
    if (!this.running || this.running.hasExited) return undefined;
    return (await this.status()).chains.find(({ name }) => name === chain)?.height ?? null;
  }

  private options() {
    return { cwd: this.folder, env: { ...cleanEnv(), ...this.env } };
  }
}
