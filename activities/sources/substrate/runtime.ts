// One version of a chain's runtime: what it has, and how that is encoded. @polkadot/api reads both from its metadata.
import { ApiPromise } from '@polkadot/api';
import type { ApiDecoration, ApiOptions, QueryableStorageEntry } from '@polkadot/api/types';
import { oneLine } from '../../../config/text';
import type { Currency } from '../amounts';
import { silenceLibrary } from './silence';

silenceLibrary();

/** A pallet and one of its storage items, constants or events, as in `session.validators`. */
export type Path = `${string}.${string}`;

export interface ChainEvent {
  path: Path;
  /** Its fields, as JSON. */
  data: unknown;
}

type Send = (method: string, params: unknown[]) => Promise<unknown>;

function lookUp<T>(pallets: Record<string, Record<string, T | undefined> | undefined>, path: Path): T | undefined {
  const [pallet = '', name = ''] = path.split('.');
  return pallets[pallet]?.[name];
}

/** The library's own providers reconnect without end, cap no reply and know of no failover. */
function providerOver(send: Send): ApiOptions['provider'] {
  const refuse = (): Promise<never> => Promise.reject(new Error('there are no subscriptions'));
  const provider: NonNullable<ApiOptions['provider']> = {
    hasSubscriptions: false,
    isClonable: false,
    isConnected: true,
    clone: () => provider,
    connect: () => Promise.resolve(),
    disconnect: () => Promise.resolve(),
    on: () => () => {},
    send: <T>(method: string, params: unknown[]) => send(method, params) as Promise<T>,
    subscribe: refuse,
    unsubscribe: refuse,
  };
  return provider;
}

export class Runtime {
  readonly currency: Currency;

  private constructor(
    /** As in `polkadot 2000000`. */
    readonly version: string,
    private readonly api: ApiDecoration<'promise'>,
  ) {
    const { chainTokens, chainDecimals } = api.registry;
    const [symbol = 'units', decimals = 0] = [chainTokens[0], chainDecimals[0]];
    this.currency = { denom: 'planck', symbol: oneLine(symbol, 12), decimals: Math.min(decimals, 36) };
  }

  /** The runtime that made the block `hash`. */
  static async load(version: string, hash: string, send: Send): Promise<Runtime> {
    const options = {
      provider: providerOver(send),
      noInitWarn: true,
      initWasm: false,
      throwOnConnect: true,
      rpcCacheCapacity: 0,
    };
    const api = await ApiPromise.create(options);
    return new Runtime(version, await api.at(hash));
  }

  /** Whether it has this storage item. */
  has(path: Path): boolean {
    return this.item(path) !== undefined;
  }

  emits(path: Path): boolean {
    return lookUp(this.api.events, path) !== undefined;
  }

  constant(path: Path): unknown {
    return lookUp(this.api.consts, path)?.toJSON();
  }

  keyOf(path: Path, args: unknown[]): string | undefined {
    return this.item(path)?.key(...args);
  }

  /** As JSON. What is not stored is the item's default, or null if it has none. */
  decode(path: Path, stored: string | null): unknown {
    const meta = this.item(path)?.creator.meta;
    if (meta === undefined || (stored === null && meta.modifier.isOptional)) return null;
    return this.valueOf(meta, stored).toJSON();
  }

  events(stored: string): ChainEvent[] {
    const meta = this.item('system.events')?.creator.meta;
    const records = (meta ? this.valueOf(meta, stored) : []) as Iterable<{
      event: { section: string; method: string; data: { toJSON(): unknown } };
    }>;
    return Array.from(records, ({ event }) => ({
      path: `${event.section}.${event.method}`,
      data: event.data.toJSON(),
    }));
  }

  private valueOf(
    { type, fallback }: QueryableStorageEntry<'promise'>['creator']['meta'],
    stored: string | null,
  ): { toJSON(): unknown } {
    const { registry } = this.api;
    const bytes = stored === null ? fallback.toU8a(true) : new Uint8Array(Buffer.from(stored.slice(2), 'hex'));
    return registry.createTypeUnsafe(registry.createLookupType(type.isMap ? type.asMap.value : type.asPlain), [bytes], {
      isPedantic: true,
    });
  }

  private item(path: Path): QueryableStorageEntry<'promise'> | undefined {
    return lookUp(this.api.query, path);
  }
}
