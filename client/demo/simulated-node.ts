// The RPC port of a node on a simulated chain, on loopback.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { type WebSocket, WebSocketServer } from 'ws';
import type { SimulatedBlock, SimulatedChain, SimulatedValidator } from './simulated-chain';
import { type AbciReply, answerQuery } from './simulated-modules';
import { commitOf, eventsOf, evidenceOf, headerOf, memberOf, timeOf } from './simulated-replies';

export type Params = Record<string, string | undefined>;

/** Becomes a JSON-RPC error. */
export class RpcFailure extends Error {}

export class SimulatedNode {
  /** The validator whose key it holds. */
  signer: SimulatedValidator | undefined;
  peers = 10;
  /** Those that have subscribed to votes, of which the simulation has none. */
  readonly voteSockets = new Set<WebSocket>();
  protected readonly server = createServer(
    (request, response) => void this.serve(request, response).catch(() => response.destroy()),
  );
  private readonly sockets = new WebSocketServer({ noServer: true });
  private readonly subscribers = new Set<WebSocket>();
  private port = 0;

  constructor(readonly chain: SimulatedChain) {
    chain.on('block', () => this.announce());
    this.server.on('upgrade', (request, socket, head) => {
      // The server stops listening for errors on a socket that it hands over, and an unheard error ends the process.
      socket.on('error', () => {});
      if (!this.acceptsSocket(request)) return void socket.end('HTTP/1.1 400 Bad Request\r\n\r\n').resume();
      this.sockets.handleUpgrade(request, socket, head, (client) => this.subscribe(client));
    });
  }

  get url(): string {
    return `http://127.0.0.1:${this.port}`;
  }

  /** The newest block that it has. */
  get height(): number {
    return this.chain.height;
  }

  /** The oldest. */
  get earliest(): number {
    return this.chain.height - this.chain.blocks.size + 1;
  }

  /** After a stop, it comes back on the same port. */
  async start(port = this.port): Promise<this> {
    await once(this.server.listen(port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
    return this;
  }

  async stop(): Promise<void> {
    for (const client of this.sockets.clients) client.terminate();
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  protected acceptsSocket({ url }: IncomingMessage): boolean {
    return url === '/websocket';
  }

  protected announce(): void {
    if (this.subscribers.size === 0) return;
    const data = {
      type: 'tendermint/event/NewBlockHeader',
      value: { header: headerOf(this.block(), this.chain.options) },
    };
    const message = JSON.stringify({ jsonrpc: '2.0', id: 1, result: { query: "tm.event='NewBlockHeader'", data } });
    for (const client of this.subscribers) client.send(message);
  }

  protected async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { id, method, params = {} } = (await json(request)) as { id: unknown; method: string; params?: Params };
    let outcome: object;
    try {
      outcome = { result: await this.answer(method, params) };
    } catch (error) {
      if (!(error instanceof RpcFailure)) throw error;
      outcome = { error: { code: -32603, message: 'Internal error', data: error.message } };
    }
    response.setHeader('content-type', 'application/json').end(JSON.stringify({ jsonrpc: '2.0', id, ...outcome }));
  }

  protected answer(method: string, params: Params): object | Promise<object> {
    const { options } = this.chain;
    if (method === 'status') return this.status();
    if (method === 'net_info') return { n_peers: String(this.peers) };
    if (method === 'abci_query') return this.abciQuery(params);
    const block = this.block(Number(params.height ?? this.height));
    const header = headerOf(block, options);
    switch (method) {
      case 'commit': {
        const canonical = block.height < this.height;
        return { signed_header: { header, commit: commitOf(block, canonical) }, canonical };
      }
      case 'validators': {
        const size = Math.min(Number(params.per_page ?? 30), 100);
        const validators = block.seats
          .slice((Number(params.page ?? 1) - 1) * size)
          .slice(0, size)
          .map(memberOf);
        if (validators.length === 0) throw new RpcFailure('page should be within range');
        return {
          block_height: String(block.height),
          validators,
          count: String(validators.length),
          total: String(block.seats.length),
        };
      }
      case 'block':
        return { block: { header, data: { txs: [] }, evidence: { evidence: evidenceOf(block) } } };
      case 'block_results':
        return { height: String(block.height), txs_results: null, finalize_block_events: eventsOf(block, options) };
      default:
        throw new RpcFailure('Method not found');
    }
  }

  protected status(): { node_info: object; sync_info: object; validator_info: object } {
    return {
      node_info: { network: this.chain.options.chainId, version: '0.38.0-simulated' },
      sync_info: {
        latest_block_height: String(this.height),
        latest_block_time: timeOf(this.chain.blocks.get(this.height)?.time ?? 0),
        earliest_block_height: String(this.earliest),
        catching_up: false,
      },
      validator_info: {
        address: this.signer?.address ?? '0'.repeat(40),
        voting_power: String(this.signer?.bonded ? this.signer.power : 0),
      },
    };
  }

  protected query(path: string, request: Uint8Array, height: number): AbciReply {
    const state = this.chain.states.get(height);
    if (height > this.height) return { code: 26, log: 'cannot query with height in the future: invalid height' };
    if (state === undefined) return { code: 18, log: `failed to load state at height ${height}: invalid request` };
    return answerQuery(path, request, state, this.chain.options);
  }

  private abciQuery({ path = '', data = '', height: asked }: Params): object {
    const height = Number(asked) > 0 ? Number(asked) : this.height;
    const reply = this.query(path, Buffer.from(data, 'hex'), height);
    const outcome =
      reply instanceof Uint8Array ? { code: 0, log: '', value: Buffer.from(reply).toString('base64') } : reply;
    return { response: { value: null, ...outcome, height: String(height) } };
  }

  private block(height = this.height): SimulatedBlock {
    const block = height >= this.earliest && height <= this.height ? this.chain.blocks.get(height) : undefined;
    if (block !== undefined) return block;
    throw new RpcFailure(
      height > this.height
        ? `height ${height} must be less than or equal to the current blockchain height ${this.height}`
        : `height ${height} is not available, lowest height is ${this.earliest}`,
    );
  }

  private subscribe(client: WebSocket): void {
    client.on('error', () => {});
    client.on('close', () => this.subscribers.delete(client) || this.voteSockets.delete(client));
    client.on('message', (request: Buffer) => {
      (request.includes("'Vote'") ? this.voteSockets : this.subscribers).add(client);
      client.send(JSON.stringify({ jsonrpc: '2.0', id: 1, result: {} }));
    });
  }
}
