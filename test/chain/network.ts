// Four validators of a real Cosmos SDK chain, on loopback.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BoundProcess } from '../../worker/embedded/process';
import { eventually, freePort, onCleanup, tempDir } from '../support/basics';
import { execute } from '../support/nightduty';

export const CHAIN_ID = 'nightduty-test-1';
export const WINDOW = 30;
/** 30 times 0.55 is 16.5, which the SDK rounds to the even 16. Rounding up would put the forecast a block early. */
const MIN_SIGNED = '0.550000000000000000';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const getJson = async (url, headers = {}) => (await fetch(url, { headers, signal: AbortSignal.timeout(5000) })).json();

export class RealNode {
  operator = '';
  account = '';
  peer = '';
  private process: BoundProcess | undefined;

  constructor(
    private readonly binary: string,
    readonly name: string,
    readonly home: string,
    readonly ports: { p2p: number; rpc: number; rest: number; grpc: number; metrics: number },
  ) {
    onCleanup(() => this.kill());
  }

  get rpc() {
    return `http://127.0.0.1:${this.ports.rpc}`;
  }

  get consensusHex(): string {
    return readJson(join(this.home, 'config/priv_validator_key.json')).address;
  }

  async run(...args: string[]) {
    const { code, stdout, stderr } = await execute(this.binary, [...args, '--home', this.home]);
    if (code !== 0) throw new Error(`testchain ${args.join(' ')} failed: ${stderr}`);
    return stdout.trim();
  }

  configure(peers: RealNode[]) {
    const { p2p, rpc, rest, grpc, metrics } = this.ports;
    const others = peers.filter((peer) => peer !== this).map(({ peer }) => peer);
    const config = `
      moniker = "${this.name}"
      log_level = "error"
      [rpc]
      laddr = "tcp://127.0.0.1:${rpc}"
      pprof_laddr = ""
      [p2p]
      laddr = "tcp://127.0.0.1:${p2p}"
      persistent_peers = "${others.join(',')}"
      allow_duplicate_ip = true
      addr_book_strict = false
      pex = false
      flush_throttle_timeout = "10ms"
      [instrumentation]
      prometheus = true
      prometheus_listen_addr = "127.0.0.1:${metrics}"
      [consensus]
      timeout_propose = "1s"
      timeout_commit = "500ms"
      peer_gossip_sleep_duration = "25ms"`;
    const app = `
      minimum-gas-prices = "0stake"
      pruning = "nothing"
      [api]
      enable = true
      address = "tcp://127.0.0.1:${rest}"
      [grpc]
      address = "127.0.0.1:${grpc}"`;
    writeFileSync(join(this.home, 'config/config.toml'), config);
    writeFileSync(join(this.home, 'config/app.toml'), app);
  }

  /** With the name of an upgrade, as the binary that carries it out. */
  start(UPGRADE = '') {
    this.process = new BoundProcess(this.binary, ['start', '--home', this.home], { HOME: this.home, UPGRADE });
  }

  /** A paused node keeps its connections, and its RPC port hangs. */
  pause() {
    this.process.kill('SIGSTOP');
  }

  resume() {
    this.process.kill('SIGCONT');
  }

  async kill() {
    this.process?.kill('SIGKILL');
    await this.process?.exited;
  }

  async call(path: string) {
    if (this.process.hasExited) throw new Error(`${this.name} has stopped: ${this.process.output}`);
    return (await getJson(`${this.rpc}/${path}`)).result;
  }

  /** The newest block that it has executed. */
  async height() {
    return Number((await this.call('abci_info')).response.last_block_height ?? 0);
  }

  /** Asks the REST port, with no code of the product's, so that the two share no mistake. */
  rest(path: string, height: number) {
    return getJson(`http://127.0.0.1:${this.ports.rest}${path}`, { 'x-cosmos-block-height': String(height) });
  }

  /** Signs with this node's account and sends through `via`. Gives the result of the first check only. */
  async submit(via: RealNode, ...args: string[]) {
    const flags = ['--from', 'operator', '--keyring-backend', 'test', '--chain-id', CHAIN_ID, '--node', via.rpc];
    return JSON.parse(await this.run(...args, ...flags, '--yes', '--output', 'json'));
  }
}

export class Network {
  readonly nodes: RealNode[] = [];
  private readonly folder = tempDir();

  private constructor(private readonly binary: string) {}

  static async start(binary: string, window = WINDOW) {
    const network = new Network(binary);
    for (const name of ['alice', 'bob', 'carol', 'dave']) network.nodes.push(await network.newNode(name));
    await network.writeGenesis(window);
    for (const node of network.nodes) {
      node.configure(network.nodes);
      node.start();
    }
    await eventually(async () =>
      (await Promise.all(network.nodes.map((node) => node.height()))).every((height) => height >= 3),
    );
    return network;
  }

  /** A second node with the same consensus key and no memory of what that key has signed. */
  async startTwinOf(original: RealNode, peers = this.nodes) {
    const twin = await this.newNode(`${original.name}-twin`);
    cpSync(join(original.home, 'config'), join(twin.home, 'config'), { recursive: true });
    rmSync(join(twin.home, 'config/node_key.json'));
    mkdirSync(join(twin.home, 'data'));
    writeFileSync(join(twin.home, 'data/priv_validator_state.json'), '{"height":"0","round":0,"step":0}');
    twin.configure(peers);
    twin.start();
    return twin;
  }

  private async newNode(name: string) {
    const ports = {
      p2p: await freePort(),
      rpc: await freePort(),
      rest: await freePort(),
      grpc: await freePort(),
      metrics: await freePort(),
    };
    return new RealNode(this.binary, name, join(this.folder, name), ports);
  }

  private async writeGenesis(window: number) {
    const keyring = ['--keyring-backend', 'test'];
    const genesisOf = ({ home }) => join(home, 'config/genesis.json');
    for (const node of this.nodes) {
      await node.run('init', node.name, '--chain-id', CHAIN_ID);
      node.account = JSON.parse(await node.run('keys', 'add', 'operator', ...keyring, '--output', 'json')).address;
    }
    const genesis = readJson(genesisOf(this.nodes[0]));
    const { auth, bank, genutil, gov, slashing } = genesis.app_state;
    auth.accounts = this.nodes.map(({ account }, index) => ({
      '@type': '/cosmos.auth.v1beta1.BaseAccount',
      address: account,
      account_number: String(index),
    }));
    bank.balances = this.nodes.map(({ account }) => ({
      address: account,
      coins: [{ denom: 'stake', amount: '1000000000' }],
    }));

    const transactions = [];
    // With these powers one validator may stop, and two halt the chain.
    for (const [index, node] of this.nodes.entries()) {
      writeFileSync(genesisOf(node), JSON.stringify(genesis));
      const place = ['--ip', '127.0.0.1', '--p2p-port', String(node.ports.p2p), '--moniker', node.name];
      await node.run(
        'genesis',
        'gentx',
        'operator',
        `${100 - index}000000stake`,
        '--chain-id',
        CHAIN_ID,
        ...keyring,
        ...place,
      );
      const folder = join(node.home, 'config/gentx');
      const transaction = readJson(join(folder, readdirSync(folder)[0]));
      [node.peer, node.operator] = [transaction.body.memo, transaction.body.messages[0].validator_address];
      transactions.push(transaction);
    }
    genutil.gen_txs = transactions;
    Object.assign(gov.params, { voting_period: '15s', expedited_voting_period: '5s' });
    // gentx would refuse so short a jail time, though a node accepts it.
    Object.assign(slashing.params, {
      signed_blocks_window: String(window),
      min_signed_per_window: MIN_SIGNED,
      downtime_jail_duration: '5s',
    });
    for (const node of this.nodes) writeFileSync(genesisOf(node), JSON.stringify(genesis));
  }
}
