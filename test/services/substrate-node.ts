// A Substrate node's RPC port, over a websocket and over HTTP.
import { WebSocketServer } from 'ws';
import { eventually, onCleanup } from '../support/basics';
import { serve } from './serve';
import type { SubstrateChain } from './substrate-chain';

const NO_HASH = `0x${'00'.repeat(32)}`;

export class SubstrateNode {
  url = '';
  /** It takes requests, and answers none. */
  isSilent = false;
  isSyncing = false;
  /** It shows no block above the first, and finalizes none above the second. */
  top = Infinity;
  finalTop = Infinity;
  /** How many finalized blocks it keeps the state of. */
  keeps = Infinity;
  polls = 0;
  private isDown = false;
  private sockets: WebSocketServer;

  private constructor(public chain: SubstrateChain) {}

  static async on(chain: SubstrateChain) {
    const node = new SubstrateNode(chain);
    const { server, url } = await serve(async ({ json }) =>
      node.isDown ? { status: 502 } : { body: node.replyTo(json) },
    );
    node.sockets = new WebSocketServer({ server, verifyClient: (_, decide) => decide(!node.isDown, 502) });
    node.sockets.on('connection', (socket) =>
      socket
        .on('error', () => {})
        .on('message', (data) => node.isSilent || socket.send(JSON.stringify(node.replyTo(JSON.parse(String(data)))))),
    );
    onCleanup(() => node.stop());
    node.url = url.replace('http', 'ws');
    return node;
  }

  stop() {
    this.isDown = true;
    for (const socket of this.sockets.clients) socket.terminate();
  }

  resume() {
    this.isDown = false;
  }

  async polled(times = 3) {
    const goal = this.polls + times;
    await eventually(() => this.polls >= goal);
  }

  private get best() {
    return Math.min(this.chain.height, this.top);
  }

  private get finalized() {
    return Math.min(this.chain.finalized, this.best, this.finalTop);
  }

  private heightOf(hash?: string) {
    const height = hash ? this.chain.blocks.findLastIndex((block) => block.hash === hash) : this.best;
    if (height === -1 || height > this.best)
      throw new Error('Client error: UnknownBlock: Header was not found in the database');
    return height;
  }

  private stateAt(hash?: string) {
    const height = this.heightOf(hash);
    if (height < this.finalized - this.keeps)
      throw new Error(`Client error: UnknownBlock: State already discarded for ${hash}`);
    return this.chain.blocks[height];
  }

  /** A test may replace one. */
  readonly methods = {
    rpc_methods: () => ({ methods: Object.keys(this.methods) }),
    system_chain: () => this.chain.name,
    system_version: () => '1.20.0-stand-in',
    system_properties: () => ({ ss58Format: 0, tokenDecimals: [10], tokenSymbol: ['DOT'] }),
    system_health: () => ({ peers: 25, isSyncing: this.isSyncing, shouldHavePeers: true }),
    system_syncState: () => ({ startingBlock: 0, currentBlock: this.best, highestBlock: null }),
    chain_getFinalizedHead: () => ((this.polls += 1), this.chain.blocks[this.finalized].hash),
    chain_getBlockHash: (height = this.best) =>
      Number(height) <= this.best ? this.chain.blocks[Number(height)].hash : null,
    chain_getHeader: (hash) => {
      const height = this.heightOf(hash);
      const parentHash = this.chain.blocks[height - 1]?.hash ?? NO_HASH;
      return {
        number: `0x${height.toString(16)}`,
        parentHash,
        stateRoot: NO_HASH,
        extrinsicsRoot: NO_HASH,
        digest: { logs: [] },
      };
    },
    state_getRuntimeVersion: (hash) => this.stateAt(hash).runtime.version,
    state_getMetadata: (hash) => this.stateAt(hash).runtime.hex,
    state_getStorage: (key, hash) => this.stateAt(hash).storage.get(key) ?? null,
    state_queryStorageAt: (keys, hash) => [
      { block: hash, changes: keys.map((key) => [key, this.stateAt(hash).storage.get(key) ?? null]) },
    ],
    state_call: (name, _, hash) => {
      const { registry, metadata, hex } = this.stateAt(hash).runtime;
      const versions = name === 'Metadata_metadata_versions';
      const value = versions
        ? registry.createType('Vec<u32>', [metadata.version])
        : registry.createType('Option<Bytes>', hex);
      return `0x${Buffer.from(value.toU8a()).toString('hex')}`;
    },
  };

  private replyTo({ id, method, params }) {
    if (!(method in this.methods)) return { jsonrpc: '2.0', id, error: { code: -32601, message: 'Method not found' } };
    try {
      return { jsonrpc: '2.0', id, result: this.methods[method](...params) };
    } catch (error) {
      return { jsonrpc: '2.0', id, error: { code: 4003, message: error.message } };
    }
  }
}
