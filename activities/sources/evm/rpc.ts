// One EVM node's JSON-RPC port.
import { type Hex, hexToBigInt, numberToHex } from 'viem';
import { z } from 'zod';
import { MINUTE, SECOND } from '../../../config/duration';
import { oneLine } from '../../../config/text';
import { MEGABYTE } from '../../http';
import type { Polled } from '../nodes/group';
import { JsonRpc } from '../nodes/json-rpc';
import { NodeError, type NodeStatus } from '../nodes/node';
import type { Address } from './address';

const bytes = z.custom<Hex>(
  (value) => typeof value === 'string' && /^0x[\da-f]*$/i.test(value) && value.length % 2 === 0,
);
const amount = z
  .string()
  .regex(/^0x[\da-f]{1,64}$/i)
  .transform((text) => hexToBigInt(text as Hex));
const quantity = z.union([amount.transform(Number), z.number()]).pipe(z.int().nonnegative());
const block = z.object({ number: quantity, timestamp: quantity });
const syncing = z.union([z.boolean(), z.looseObject({ highestBlock: quantity.optional().catch(undefined) })]);

const log = z.object({
  address: bytes.transform((text) => text.toLowerCase() as Address),
  topics: z.array(bytes),
  data: bytes,
  blockNumber: quantity,
  logIndex: quantity,
  removed: z.boolean().nullish(),
});

export type Log = z.infer<typeof log>;

/** The ways in which clients say that the contract, and not the node, has refused a call. */
const REVERTED = /revert|invalid opcode|invalid ?jump|bad instruction|VM execution error|InvalidFEOpcode|out ?of ?gas/i;

/** For how many polls a method that the node has refused is left out. */
const RESPITE = 30;

export class EvmClient extends JsonRpc implements Polled {
  private readonly respites = new Map<string, number>();

  async status(): Promise<NodeStatus & { peers?: number }> {
    const [chainId, latest] = await Promise.all([
      this.call('eth_chainId', [], amount),
      this.call('eth_getBlockByNumber', ['latest', false], block),
    ]);
    const [hint, final, peers, version] = await Promise.all([
      this.optional('eth_syncing', [], syncing),
      this.optional('eth_getBlockByNumber', ['finalized', false], block.nullable()),
      this.optional('net_peerCount', [], quantity),
      this.optional('web3_clientVersion', [], z.string()),
    ]);
    const [height, blockTime] = [latest.number, latest.timestamp * SECOND];
    const sync = syncOf(hint, height, Date.now() - blockTime);
    return {
      chainId: String(chainId),
      height,
      blockTime,
      syncing: sync !== undefined,
      sync,
      earliest: 0,
      // A chain without finality gives its first block, or none.
      finalized: final?.number || undefined,
      peers,
      version: version && oneLine(version, 80),
    };
  }

  balance(address: Address): Promise<bigint> {
    return this.call('eth_getBalance', [address, 'latest'], amount);
  }

  /** Nothing when the contract refuses, or there is none. */
  async ask(to: Address, data: Hex, height: number): Promise<Hex | undefined> {
    try {
      const result = await this.call('eth_call', [{ to, data }, numberToHex(height)], bytes);
      return result === '0x' ? undefined : result;
    } catch (error) {
      if (error instanceof NodeError && REVERTED.test(error.message)) return undefined;
      throw error;
    }
  }

  /** Those of any of these contracts, with any of these first topics. */
  async logs(contracts: Address[], topics: Hex[], from: number, to: number): Promise<Log[]> {
    const filter = { address: contracts, topics: [topics], fromBlock: numberToHex(from), toBlock: numberToHex(to) };
    const logs = await this.call('eth_getLogs', [filter], z.array(log), {
      timeoutMs: 20 * SECOND,
      mostBytes: 16 * MEGABYTE,
    });
    return logs.filter(({ removed, blockNumber }) => !removed && from <= blockNumber && blockNumber <= to);
  }

  /** For what many nodes and providers will not tell. */
  private async optional<T>(method: string, params: unknown[], schema: z.ZodType<T>): Promise<T | undefined> {
    const respite = this.respites.get(method) ?? 0;
    if (respite > 0) return void this.respites.set(method, respite - 1);
    try {
      return await this.call(method, params, schema);
    } catch (error) {
      if (!(error instanceof NodeError)) throw error;
      if (error.kind !== 'down') this.respites.set(method, RESPITE);
      return undefined;
    }
  }
}

/**
 * `eth_syncing` is only a hint. Geth gives an object at the tip while it builds an index, Erigon may leave every height
 * at zero, and Nethermind says false while it downloads the state.
 */
export function syncOf(hint: z.infer<typeof syncing> | undefined, height: number, age: number): NodeStatus['sync'] {
  const { highestBlock = 0, ...progress } = typeof hint === 'object' ? hint : {};
  const isSyncing = highestBlock > 0 ? highestBlock > height + 2 : (hint || height === 0) && age > MINUTE;
  return isSyncing ? { target: Math.max(highestBlock, height + 1), progress: JSON.stringify(progress) } : undefined;
}
