// A chain with a real runtime's metadata. Its storage and events are SCALE, encoded by that metadata. No pallet runs:
// a test sets what the pallets would.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expandMetadata, Metadata, TypeRegistry } from '@polkadot/types';

const RUNTIMES = {
  /** One chain with classic staking, heartbeats, the democracy pallet and OpenGov. */
  classic: 'v15/substrate',
  /** Polkadot in 2024: staking and OpenGov on the relay chain, and no heartbeats. */
  before: 'v14/polkadot',
  after: 'v15/polkadot',
  hub: 'v15/asset-hub-polkadot',
  kusama: 'v15/kusama',
  kusamaHub: 'v15/asset-hub-kusama',
};

export type RuntimeName = keyof typeof RUNTIMES;

const hexOf = (bytes: Uint8Array) => `0x${Buffer.from(bytes).toString('hex')}`;

class Runtime {
  readonly registry = new TypeRegistry();
  readonly metadata: Metadata;
  readonly decorated;
  readonly hex: string;

  constructor(name: RuntimeName) {
    const source = readFileSync(join(process.env.TEST_METADATA, 'cjs/metadata', `${RUNTIMES[name]}-hex.js`), 'utf8');
    this.hex = `0x${/6d657461[\da-f]+/.exec(source)[0]}`;
    this.metadata = new Metadata(this.registry, this.hex);
    this.registry.setMetadata(this.metadata);
    this.decorated = expandMetadata(this.registry, this.metadata);
  }

  get version() {
    return this.decorated.consts.system.version.toJSON();
  }

  encode(type, value) {
    return this.registry.createTypeUnsafe(this.registry.createLookupType(type), [value]).toU8a();
  }

  entry(path: string, args: unknown[], value: unknown) {
    const [pallet, name] = path.split('.');
    const item = this.decorated.query[pallet][name];
    const { type } = item.meta;
    const key = this.registry.createType('Bytes', item(...args)).toHex();
    return [key, value === null ? null : hexOf(this.encode(type.isMap ? type.asMap.value : type.asPlain, value))];
  }

  /** The record of an event from a block's finalization, with no topics. */
  record(path: string, values: unknown[]) {
    const [pallet, name] = path.split('.');
    const { fields, index } = this.decorated.events[pallet][name].meta;
    const owner = this.metadata.asLatest.pallets.find((one) => one.name.toLowerCase() === pallet.toLowerCase());
    const data = fields.map(({ type }, place) => this.encode(type, values[place]));
    return Buffer.concat([Buffer.from([1, owner.index.toNumber(), index.toNumber()]), ...data, Buffer.from([0])]);
  }
}

const loaded = new Map<RuntimeName, Runtime>();

function runtimeOf(name: RuntimeName) {
  if (!loaded.has(name)) loaded.set(name, new Runtime(name));
  return loaded.get(name);
}

const EVENTS = '0x26aa394eea5630e07c48ae0c9558cef780d41e5e16056765bc8461851072c9d7';

export class SubstrateChain {
  /** Each has the state after it, and the runtime whose code is in that state. */
  readonly blocks: { hash: string; storage: Map<string, string | null>; runtime: Runtime }[] = [];
  finalized = 0;
  isFinalizing = true;
  private runtime: Runtime;
  private readonly storage = new Map<string, string | null>();
  private records: Buffer[] = [];

  constructor(
    readonly name: string,
    runtime: RuntimeName,
  ) {
    this.runtime = runtimeOf(runtime);
    this.produce(2);
  }

  get height() {
    return this.blocks.length - 1;
  }

  /** For the next block. Null removes it. */
  set(path: string, ...rest: unknown[]) {
    const [key, value] = this.runtime.entry(path, rest.slice(0, -1), rest.at(-1));
    this.storage.set(key, value);
    return this;
  }

  emit(path: string, ...values: unknown[]) {
    this.records.push(this.runtime.record(path, values));
    return this;
  }

  /** Makes the block that sets new code. It is still the work of the old. */
  upgrade(runtime: RuntimeName) {
    this.produce();
    this.runtime = this.blocks.at(-1).runtime = runtimeOf(runtime);
    return this;
  }

  produce(count = 1) {
    for (let made = 0; made < count; made += 1) {
      this.set('timestamp.now', Date.now());
      this.storage.set(EVENTS, hexOf(Buffer.concat([Buffer.from([this.records.length << 2]), ...this.records])));
      this.records = [];
      const hash = `0x${createHash('sha256').update(`${this.name} ${this.blocks.length}`).digest('hex')}`;
      this.blocks.push({ hash, storage: new Map(this.storage), runtime: this.runtime });
    }
    if (this.isFinalizing) this.finalized = this.height;
    return this;
  }
}
