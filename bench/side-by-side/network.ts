// Chains of 180 validators and full blocks, served with all that a real node gives and any of the three tools asks for.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { WebSocketServer } from 'ws';
import type { SimulatedChain } from '../../client/demo/simulated-chain';
import { RpcFailure, SimulatedNode } from '../../client/demo/simulated-node';
import { commitOf, headerOf, timeOf } from '../../client/demo/simulated-replies';
import { onCleanup } from '../../test/support/basics';
import { testChain } from '../../test/support/test-node';

const VALIDATORS = 180;
const WATCHED_RANK = 150;
const TRANSACTIONS = Array.from({ length: 300 }, () => randomBytes(1000).toString('base64'));
/** Beyond this, several ports serve each chain, or the simulation would take the machine from what is measured. */
const MOST_CHAINS = 50;

/** A node's answers. Its ports are `Port`s. */
class Answers extends SimulatedNode {
  /** The commit of each new block is asked for on every port. */
  private lastCommit = { height: '', result: '' };

  async result(method: string, params) {
    if (method === 'block') return JSON.stringify(this.wholeBlock(Number(params.height ?? this.height)));
    if (method === 'commit' && params.height === this.lastCommit.height) return this.lastCommit.result;
    const result = JSON.stringify(await this.answer(method, params));
    if (method === 'commit' && params.height < this.height) this.lastCommit = { height: params.height, result };
    return result;
  }

  /** What a subscriber to `event` is sent for the newest block. */
  events(event: string) {
    const { blocks, options, height } = this.chain;
    const values = {
      NewBlockHeader: () => [{ header: headerOf(blocks.get(height), options) }],
      NewBlock: () => [this.wholeBlock(height)],
      Vote: () => this.votes(),
    }[event]();
    const query = `tm.event='${event}'`;
    return values.map((value) => {
      const result = { query, data: { type: `tendermint/event/${event}`, value }, events: { 'tm.event': [event] } };
      return Buffer.from(JSON.stringify({ jsonrpc: '2.0', id: 1, result }));
    });
  }

  private wholeBlock(height: number) {
    const { blocks, options } = this.chain;
    const before = blocks.get(height - 1);
    const header = headerOf(blocks.get(height), options);
    // A validator that is absent proposes nothing.
    header.proposer_address = blocks.get(height).seats[0].address;
    const last_commit = before ? commitOf(before, true) : { signatures: [] };
    return { block: { header, data: { txs: TRANSACTIONS }, evidence: { evidence: [] }, last_commit } };
  }

  private votes() {
    const block = this.chain.blocks.get(this.height);
    const { block_id, signatures } = commitOf({ ...block, votes: block.seats.map(() => 'commit') }, true);
    const voters = block.seats.filter(({ validator }) => validator.vote === 'commit');
    const shared = { height: String(block.height), round: 0, block_id, timestamp: timeOf(block.time) };
    return [1, 2].flatMap((type) =>
      voters.map(({ address }, validator_index) => ({
        Vote: { type, ...shared, validator_address: address, validator_index, signature: signatures[0].signature },
      })),
    );
  }
}

/** CometBFT also takes a call as a path, with a query whose text is quoted and whose bytes begin with 0x. */
function callIn(address: string) {
  const { pathname, searchParams } = new URL(address, 'http://node');
  const params = [...searchParams].map(([name, value]) => [name, value.replace(/^"(.*)"$|^0x/, '$1')]);
  return { id: -1, method: pathname.slice(1), params: Object.fromEntries(params) };
}

export class Port {
  url = '';
  /** When the newest block left this port. */
  announcedAt = 0;
  private readonly connections = [];
  private readonly subscriptions = new Set<{ event: string; client; socket }>();

  constructor(
    readonly name: string,
    readonly chain: SimulatedChain,
    private readonly answers: Answers,
  ) {}

  get watched() {
    return this.chain.validators[WATCHED_RANK - 1];
  }

  get isFollowed() {
    return this.subscriptions.size > 0;
  }

  get bytesSent() {
    return this.connections.reduce((sum, { bytesWritten }) => sum + bytesWritten, 0);
  }

  async open() {
    const server = createServer({ keepAliveTimeout: 120_000 }, (request, response) =>
      this.reply(request).then(
        (body) => response.setHeader('content-type', 'application/json').end(body),
        () => response.destroy(),
      ),
    );
    server.on('connection', (connection) => this.connections.push(connection));
    new WebSocketServer({ server }).on('connection', (client, { socket }) => {
      client.on('error', () => {});
      client.on('message', (data) => {
        const subscription = { event: /'(\w+)'/.exec(JSON.parse(String(data)).params.query)[1], client, socket };
        this.subscriptions.add(subscription);
        client.on('close', () => this.subscriptions.delete(subscription));
        client.send(JSON.stringify({ jsonrpc: '2.0', id: 1, result: {} }));
      });
    });
    this.chain.on('block', () => this.announce());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onCleanup(() => (server.close(), this.connections.forEach((connection) => connection.destroy())));
    this.url = `http://127.0.0.1:${server.address().port}`;
    return this;
  }

  private announce() {
    // Votes are for the next block, so they come last.
    for (const { event, client, socket } of [...this.subscriptions].sort((a, b) => a.event.localeCompare(b.event))) {
      const messages = this.answers.events(event);
      if (event !== 'Vote') this.announcedAt = performance.now();
      socket.cork();
      for (const message of messages) client.send(message, { binary: false });
      socket.uncork();
    }
  }

  private async reply(request) {
    const { id, method, params = {} } = request.method === 'GET' ? callIn(request.url) : await json(request);
    const head = `{"jsonrpc":"2.0","id":${JSON.stringify(id)}`;
    try {
      return `${head},"result":${await this.answers.result(method, params)}}`;
    } catch (error) {
      if (!(error instanceof RpcFailure)) throw error;
      return `${head},"error":${JSON.stringify({ code: -32603, message: 'Internal error', data: error.message })}}`;
    }
  }
}

export class Network {
  readonly ports: Port[] = [];
  readonly chains: SimulatedChain[] = [];

  static async of(size: number, slashing = { window: 10_000, maxMissed: 9500 }) {
    const network = new Network();
    const answers = Array.from({ length: Math.min(size, MOST_CHAINS) }, (_, index) => {
      network.chains.push(testChain({ chainId: `simulated-${index}`, size: VALIDATORS, ...slashing }));
      return new Answers(network.chains[index]);
    });
    for (let index = 0; index < size; index += 1) {
      const own = answers[index % answers.length];
      network.ports.push(await new Port(`chain-${index}`, own.chain, own).open());
    }
    return network;
  }

  get bytesSent() {
    return this.ports.reduce((sum, port) => sum + port.bytesSent, 0);
  }

  get blocks() {
    return this.ports.reduce((sum, { chain }) => sum + chain.height, 0);
  }

  /** Makes blocks until the clean-up, spread evenly over the interval. */
  produceEvery(intervalMs: number) {
    let turn = 0;
    const timer = setInterval(
      () => this.chains[turn++ % this.chains.length].produce(),
      intervalMs / this.chains.length,
    );
    onCleanup(() => clearInterval(timer));
  }
}
