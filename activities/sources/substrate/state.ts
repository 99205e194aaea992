// Reads a chain's storage at its finalized blocks, each by the runtime that made it.
import { z } from 'zod';
import { SECOND } from '../../../config/duration';
import { messageOf, oneLine } from '../../../config/text';
import { MEGABYTE } from '../../http';
import { NoAnswer } from '../nodes/failover';
import type { NodeGroup } from '../nodes/group';
import { NodeError } from '../nodes/node';
import { keyOf } from './address';
import { hex, type SubstrateClient } from './rpc';
import { type Path, Runtime } from './runtime';

const LARGE = { timeoutMs: 20 * SECOND, mostBytes: 16 * MEGABYTE };
const KEYS_A_REQUEST = 200;
/** The present one, and the one before it for blocks that have yet to be walked. */
const RUNTIMES_KEPT = 2;

const version = z.object({ specName: z.string(), specVersion: z.number() });
const changeSets = z.array(z.object({ changes: z.array(z.tuple([hex, hex.nullable()])) }));

/** As the library gives them in JSON. */
export const amount = z.union([z.int().nonnegative(), hex.min(3)]).transform((value) => BigInt(value));
export const account = z.string().transform((address) => keyOf(address) ?? address);

/** The nodes have answered, with what the runtime does not explain. */
function undecodable(what: string, why: unknown): NoAnswer {
  return new NoAnswer([{ node: what, error: new NodeError('unreadable', oneLine(messageOf(why), 160)) }]);
}

/** One block. Each method throws `NoAnswer` when no node will tell. */
export class Block {
  private constructor(
    private readonly nodes: NodeGroup<SubstrateClient>,
    readonly height: number,
    readonly hash: string,
  ) {}

  static async at(nodes: NodeGroup<SubstrateClient>, height: number): Promise<Block> {
    // A node that has not finalized it may have another block at that height.
    const hash = await nodes.ask(height, (client, node) =>
      (node.status?.finalized ?? 0) >= height
        ? client.hashOf(height)
        : Promise.reject(new NodeError('down', `it has not finalized block ${height}`)),
    );
    return new Block(nodes, height, hash);
  }

  /** In hex, and null where nothing is stored. */
  async stored(keys: string[]): Promise<(string | null)[]> {
    const values = new Map<string, string | null>();
    for (let first = 0; first < keys.length; first += KEYS_A_REQUEST) {
      const params = [keys.slice(first, first + KEYS_A_REQUEST), this.hash];
      const sets = await this.nodes.ask(this.height, (client) =>
        client.call('state_queryStorageAt', params, changeSets, LARGE),
      );
      for (const [key, value] of sets.flatMap(({ changes }) => changes)) values.set(key, value);
    }
    return keys.map((key) => values.get(key) ?? null);
  }
}

export class State {
  constructor(
    readonly block: Block,
    readonly runtime: Runtime,
  ) {}

  /** Undefined when the runtime has no such item. */
  async get<T>(path: Path, schema: z.ZodType<T>, ...args: unknown[]): Promise<T | undefined> {
    return (await this.many(path, schema, [args]))?.[0];
  }

  async many<T>(path: Path, schema: z.ZodType<T>, keys: unknown[][]): Promise<T[] | undefined> {
    const values = await this.stored(path, keys);
    return values?.map((value) => this.decoding(path, () => schema.parse(this.runtime.decode(path, value))));
  }

  /** Undecoded, for a large value in which only the presence of an account matters. */
  async stored(path: Path, keys: unknown[][]): Promise<(string | null)[] | undefined> {
    if (!this.runtime.has(path)) return undefined;
    return this.block.stored(keys.map((args) => this.decoding(path, () => this.runtime.keyOf(path, args) ?? '')));
  }

  private decoding<T>(path: Path, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw undecodable(
        `${path} of ${this.runtime.version}`,
        error instanceof z.ZodError ? 'it is in an unknown shape' : error,
      );
    }
  }
}

/** A relay chain, a chain that stands alone, or an Asset Hub. */
export class Side {
  /** That of the newest state that has been read. */
  runtime: Runtime | undefined;
  private readonly runtimes = new Map<string, Promise<Runtime>>();
  private newest: { height: number; state: Promise<State> } | undefined;

  constructor(
    /** What alerts call it. */
    readonly title: string,
    readonly nodes: NodeGroup<SubstrateClient>,
    private readonly retryAfter: number,
  ) {}

  /** Never older than one that it gave before. */
  finalized(): Promise<State> {
    const height = this.nodes.finalized ?? 0;
    if (this.newest?.height === height) return this.newest.state;
    const state = Block.at(this.nodes, height).then((block) => this.stateOf(block));
    this.newest = { height, state };
    state.then(
      ({ runtime }) => this.newest?.state === state && (this.runtime = runtime),
      () => (this.newest = undefined),
    );
    return state;
  }

  /** The block in which new code is set is still the work of the old, so its parent names the runtime. */
  async stateOf(block: Block): Promise<State> {
    const { hash } = await Block.at(this.nodes, Math.max(0, block.height - 1));
    const { specName, specVersion } = await this.nodes.ask(block.height, (client) =>
      client.call('state_getRuntimeVersion', [hash], version),
    );
    return new State(block, await this.runtimeOf(`${oneLine(specName, 40)} ${specVersion}`, block));
  }

  private runtimeOf(name: string, { hash, height }: Block): Promise<Runtime> {
    const known = this.runtimes.get(name);
    if (known) return known;
    const send = (method: string, params: unknown[]): Promise<unknown> =>
      this.nodes.ask(height, (client) => client.call(method, params, z.unknown(), LARGE));
    const loading = Runtime.load(name, hash, send).catch((error: unknown) => {
      // Metadata is megabytes, so a failure stands for a while.
      setTimeout(() => this.runtimes.delete(name), this.retryAfter).unref();
      throw undecodable(`the metadata of ${name}`, error);
    });
    this.runtimes.set(name, loading);
    for (const old of [...this.runtimes.keys()].slice(0, -RUNTIMES_KEPT)) this.runtimes.delete(old);
    return loading;
  }
}
