// Keeps an eye on a node's REST, metrics and EVM ports, and on how many peers it has.
import { z } from 'zod';
import { isMapping } from '../../../config/fields';
import { parseJson } from '../../../config/text';
import type { Endpoint } from '../../http';
import { pause } from '../../waiting';
import { callNode } from '../nodes/json-rpc';
import { NodeError } from '../nodes/node';
import type { NodePool } from '../nodes/pool';
import { Port } from '../nodes/ports';
import { Scraper } from '../prometheus/scraper';
import type { CosmosClient } from './node-client';
import type { NodeOptions } from './config';
import type { CosmosNode } from './reader';

/** In multiples of the chain's `every`. A list of peers can be larger than a commit. */
const TURNS = { ports: 3, peers: 20 };

/** Its prefix is the node's own choice. */
const PEERS = { has: (name: string): boolean => name.endsWith('_p2p_peers') };

export function portsOf(options: NodeOptions, every: number): Port[] {
  const kinds = (['rpc', 'rest', 'metrics', 'evm'] as const).filter((kind) => options[kind] !== undefined);
  return kinds.length > 1 ? kinds.map((kind) => new Port(kind, 3 * TURNS.ports * every)) : [];
}

export class SidePorts {
  private readonly scraper: Scraper | undefined;
  private hasPeersMetric = false;

  constructor(
    private readonly node: CosmosNode,
    private readonly pool: NodePool<CosmosClient>,
    private readonly signal?: AbortSignal,
  ) {
    const { metrics } = node.client.options;
    this.scraper = metrics === undefined ? undefined : new Scraper(metrics, {}, PEERS);
  }

  /** Each port has a loop of its own, so that one that hangs delays no other. */
  async run(every: number, signal: AbortSignal): Promise<void> {
    const repeat = async (turns: () => number, work: () => Promise<void>): Promise<void> => {
      for (; !signal.aborted; await pause(turns() * every, signal)) await work();
    };
    const ports = this.node.ports.slice(1).map((port) =>
      repeat(
        () => TURNS.ports,
        () => this.tryPort(port),
      ),
    );
    await Promise.all([
      ...ports,
      repeat(
        () => (this.node.peers === undefined ? 1 : TURNS.peers),
        () => this.countPeers(),
      ),
    ]).finally(() => this.scraper?.close());
  }

  async tryOnce(): Promise<void> {
    await Promise.all(this.node.ports.slice(1).map((port) => this.tryPort(port)));
    await Promise.all([this.countPeers(), this.scraper?.close()]);
  }

  private async tryPort(port: Port): Promise<void> {
    const [askedAt, { rest, evm }] = [Date.now(), this.node.client];
    try {
      if (port.kind === 'metrics') await this.scrape();
      if (port.kind === 'rest' && rest) await this.tryRest(rest);
      if (port.kind === 'evm') await evm?.call('eth_chainId', [], z.string());
      port.note(askedAt);
    } catch (error) {
      if (!(error instanceof NodeError)) throw error;
      port.note(askedAt, error.message);
    }
  }

  /** A gateway that says in its own JSON that it lacks the route is up all the same. */
  private async tryRest(rest: Endpoint): Promise<void> {
    let problem = '';
    for (const path of ['/cosmos/base/tendermint/v1beta1/syncing', '/syncing']) {
      const { status, body } = await callNode(rest, { path, signal: this.signal });
      if ([200, 404, 501].includes(status) && isMapping(parseJson(body))) return;
      problem ||= status === 200 ? 'the reply is not JSON' : `HTTP ${status}`;
    }
    throw new NodeError('down', problem);
  }

  private async scrape(): Promise<void> {
    const { metrics, problem } = (await this.scraper?.scrape(this.signal)) ?? {};
    const peers = metrics?.value(metrics.names[0] ?? '');
    this.hasPeersMetric = peers !== undefined;
    if (peers !== undefined) this.node.peers = peers;
    if (problem !== undefined) throw new NodeError('down', problem);
  }

  private async countPeers(): Promise<void> {
    if (this.hasPeersMetric || !this.pool.answering.includes(this.node)) return;
    const peers = await this.node.client.peers().catch((error: unknown) => {
      if (error instanceof NodeError) return null;
      throw error;
    });
    if (!this.hasPeersMetric) this.node.peers = peers;
  }
}
