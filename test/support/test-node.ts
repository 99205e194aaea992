import type { IncomingMessage, ServerResponse } from 'node:http';
import { SimulatedChain, type SimulationOptions } from '../../client/demo/simulated-chain';
import type { AbciReply } from '../../client/demo/simulated-modules';
import { type Params, RpcFailure, SimulatedNode } from '../../client/demo/simulated-node';
import { freePort, onCleanup } from './basics';

/** A chain with some history, a block a second. */
export function testChain(options: Partial<SimulationOptions> = {}, blocks = 30) {
  const chain = new SimulatedChain({ window: 1000, maxMissed: 500, ...options });
  chain.setMaxListeners(0);
  chain.validators[0].moniker = 'Alice';
  chain.producePast(blocks, 1000);
  return chain;
}

/** Ways for an HTTP server to misbehave. */
export const garbage = {
  html: (response: ServerResponse) => response.end('<!doctype html><title>Welcome</title>'),
  unknownShape: (response: ServerResponse) => response.end('{"jsonrpc":"2.0","result":{"hello":"world"}}'),
  halfABody(response: ServerResponse) {
    response.writeHead(200, { 'content-length': 1000 }).write('{"jsonrpc":"2.0","res', () => response.destroy());
  },
  endlessBody(response: ServerResponse) {
    const chunk = Buffer.alloc(64 * 1024, ' ');
    const pump = () => {
      while (!response.destroyed && response.write(chunk));
    };
    response.on('drain', pump);
    pump();
  },
  nothing: () => {},
};

/** A simulated node that can misbehave in the ways that real ones do. */
export class TestNode extends SimulatedNode {
  frozenAt: number | undefined;
  lag = 0;
  prunedBelow = 0;
  syncing = false;
  socket: 'works' | 'refused' | 'silent' = 'works';
  /** Takes over every HTTP reply. */
  misbehave: ((response: ServerResponse, request: IncomingMessage) => unknown) | undefined;
  /** Takes over one call. `usual` gives the ordinary result. */
  intercept:
    ((method: string, params: Params, usual: () => object | Promise<object>) => object | Promise<object>) | undefined;
  /** Answers an ABCI query in place of the modules, when it gives anything. */
  interceptQuery: ((path: string, request: Uint8Array, height: number) => AbciReply | undefined) | undefined;
  /** Where a proxy puts it, and what the proxy asks for. */
  mount: { path: string; authorization?: string } = { path: '' };
  readonly calls: { method: string; params: Params }[] = [];
  socketsOpened = 0;
  bytesSent = () => 0;

  static async on(chain: SimulatedChain, settings: Partial<TestNode> = {}) {
    const node = Object.assign(new TestNode(chain), settings);
    const connections = [];
    node.server.on('connection', (connection) => connections.push(connection));
    node.bytesSent = () => connections.reduce((sum, { bytesWritten }) => sum + bytesWritten, 0);
    onCleanup(() => node.stop());
    return node.start(await freePort());
  }

  get height() {
    return this.frozenAt ?? super.height - this.lag;
  }

  get earliest() {
    return Math.max(super.earliest, this.prunedBelow);
  }

  callsTo(method: string) {
    return this.calls.filter((call) => call.method === method);
  }

  tellVotes(results: object[]) {
    for (const socket of this.voteSockets) for (const result of results) socket.send(JSON.stringify({ id: 1, result }));
  }

  patchStatus(patch: (status) => unknown) {
    this.intercept = async (method, _, usual) => {
      const reply = await usual();
      if (method === 'status') patch(reply);
      return reply;
    };
  }

  refuse(refused: string, reason: string) {
    this.intercept = (method, _, usual) => (method === refused ? Promise.reject(new RpcFailure(reason)) : usual());
  }

  protected acceptsSocket(request: IncomingMessage) {
    const isAccepted = this.socket !== 'refused' && !this.misbehave && this.admits(request, '/websocket');
    if (isAccepted) this.socketsOpened += 1;
    return isAccepted;
  }

  protected announce() {
    if (this.socket === 'works' && this.frozenAt === undefined && !this.syncing) super.announce();
  }

  protected async serve(request: IncomingMessage, response: ServerResponse) {
    if (this.misbehave) this.misbehave(response, request);
    else if (this.admits(request, '')) await super.serve(request, response);
    else response.writeHead(401).end();
  }

  protected answer(method: string, params: Params) {
    this.calls.push({ method, params });
    const usual = () => super.answer(method, params);
    return this.intercept ? this.intercept(method, params, usual) : usual();
  }

  protected status() {
    const status = super.status();
    return { ...status, sync_info: { ...status.sync_info, catching_up: this.syncing } };
  }

  protected query(path: string, request: Uint8Array, height: number) {
    return this.interceptQuery?.(path, request, height) ?? super.query(path, request, height);
  }

  private admits({ url = '', headers }: IncomingMessage, suffix: string) {
    return url.replace(/\/$/, '') === this.mount.path + suffix && headers.authorization === this.mount.authorization;
  }
}
