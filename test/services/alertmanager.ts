// The real Alertmanager, behind a proxy that demands a token.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BoundProcess } from '../../worker/embedded/process';
import { eventually, freePort, onCleanup, tempDir } from '../support/basics';
import { lackOf } from '../support/needs';
import { type Request, Service } from './service';

/** Debian's name for it. */
const PROGRAM = 'prometheus-alertmanager';

export const lackOfAlertmanager = lackOf(PROGRAM, '--version');

export class Alertmanager extends Service {
  private address: string;
  private process: BoundProcess;

  get config() {
    return { type: 'alertmanager', url: this.url, headers: { authorization: `Bearer ${this.secret}` } };
  }

  async start() {
    this.address = `127.0.0.1:${await freePort()}`;
    onCleanup(() => this.process?.stop());
    await this.restart();
    return super.start();
  }

  /** It keeps no alert across this. */
  async restart() {
    await this.process?.stop();
    const folder = tempDir();
    writeFileSync(join(folder, 'config.yml'), 'route: { receiver: nobody }\nreceivers: [{ name: nobody }]\n');
    const files = [`--config.file=${folder}/config.yml`, `--storage.path=${folder}`];
    const places = [`--web.listen-address=${this.address}`, '--cluster.listen-address='];
    this.process = new BoundProcess(PROGRAM, [...files, ...places], process.env);
    await eventually(() => this.alerts());
  }

  /** Those that are firing, by Alertmanager's own account. */
  async alerts() {
    return (await this.forward({})).json();
  }

  async open() {
    return Object.fromEntries((await this.alerts()).map(({ fingerprint, labels }) => [fingerprint, labels.severity]));
  }

  private forward(request: RequestInit, path = '/api/v2/alerts') {
    return fetch(`http://${this.address}${path}`, { ...request, signal: AbortSignal.timeout(10_000) });
  }

  protected async answer(request: Request) {
    const { method, path, headers, text, json } = request;
    if (headers.authorization !== `Bearer ${this.secret}`) this.refuse(401, 'Unauthorized');
    await this.admit(request);
    const passed = { method, body: text, headers: { 'content-type': headers['content-type'] } };
    const reply = await this.forward(passed, path).catch(() => this.refuse(502, 'Bad Gateway'));
    this.demand(reply.ok, await reply.text(), reply.status);
    this.seen.push({ text: json[0].annotations.summary });
    return {};
  }
}
