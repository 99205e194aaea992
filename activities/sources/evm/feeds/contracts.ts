// The three generations of Chainlink's aggregator, and the proxy in front of them.
import {
  decodeEventLog,
  decodeFunctionResult,
  encodeFunctionData,
  type Hex,
  hexToBytes,
  parseAbi,
  toEventSelector,
} from 'viem';
import { SECOND } from '../../../../config/duration';
import { oneLine } from '../../../../config/text';
import type { NodeGroup } from '../../nodes/group';
import type { Address } from '../address';
import type { EvmClient, Log } from '../rpc';

const GETTERS = parseAbi([
  'function aggregator() view returns (address)',
  'function description() view returns (string)',
  'function latestRoundData() view returns (uint80, int256, uint256, uint256, uint80)',
  'function getOracles() view returns (address[])',
  'function transmitters() view returns (address[])',
  'function getTransmitters() view returns (address[])',
]);

const EVENTS = parseAbi([
  'event AnswerUpdated(int256 indexed answer, uint256 indexed round, uint256 updatedAt)',
  'event NewRound(uint256 indexed round, address indexed startedBy, uint256 startedAt)',
  'event SubmissionReceived(int256 indexed value, uint32 indexed round, address indexed oracle)',
  'event OraclePermissionsUpdated(address indexed oracle, bool indexed isMember)',
  // Each of the two has one layout in OCR1, and another in OCR2.
  'event NewTransmission(uint32 indexed round, int192 answer, address sender, int192[] values, bytes observers, bytes32 context)',
  'event NewTransmission(uint32 indexed round, int192 answer, address sender, uint32 observedAt, int192[] values, bytes observers, int192 fee, bytes32 digest, uint40 epoch)',
  'event ConfigSet(uint32 previous, uint64 serial, address[] signers, address[] members, uint8 faults, uint64 version, bytes config)',
  'event ConfigSet(uint32 previous, bytes32 digest, uint64 serial, address[] signers, address[] members, uint8 faults, bytes onchain, uint64 version, bytes config)',
]);

export const TOPICS = EVENTS.map((event) => toEventSelector(event));

/** An aggregator's kind shows in the name under which it lists its members. */
const MEMBERS = { ocr2: 'getTransmitters', ocr1: 'transmitters', flux: 'getOracles' } as const;

export type Kind = keyof typeof MEMBERS;

export interface Aggregator {
  aggregator: Address;
  kind: Kind;
  members: Address[];
}

/** What a log says. `values` of a transmission are by the observer's place among the members. */
export type FeedEvent =
  | { type: 'started'; round: number }
  | { type: 'submitted'; round: number; oracle: Address; value: bigint }
  | { type: 'answered'; round: number; answer: bigint; at: number }
  | { type: 'transmitted'; round: number; answer: bigint; values: Map<number, bigint> }
  | { type: 'permitted'; oracle: Address; isMember: boolean }
  | { type: 'configured'; members: Address[] };

const lower = (address: string): Address => address.toLowerCase() as Address;

/** Within what a `Date` can print. */
const timeOf = (seconds: bigint): number => Math.min(Number(seconds) * SECOND, 8e15);

function orNothing<T>(decode: () => T): T | undefined {
  try {
    return decode();
  } catch {
    return undefined;
  }
}

export function feedEventOf({ topics, data }: Log): FeedEvent | undefined {
  const event = orNothing(() => decodeEventLog({ abi: EVENTS, topics: topics as [Hex, ...Hex[]], data }));
  if (event === undefined) return undefined;
  const { eventName, args } = event;
  switch (eventName) {
    case 'NewRound':
      return { type: 'started', round: Number(args.round) };
    case 'SubmissionReceived':
      return { type: 'submitted', round: args.round, oracle: lower(args.oracle), value: args.value };
    case 'AnswerUpdated':
      return { type: 'answered', round: Number(args.round), answer: args.answer, at: timeOf(args.updatedAt) };
    case 'NewTransmission': {
      const observers = hexToBytes(args.observers);
      const values = new Map(args.values.map((value, index) => [observers[index] ?? -1, value]));
      return { type: 'transmitted', round: args.round, answer: args.answer, values };
    }
    case 'OraclePermissionsUpdated':
      return { type: 'permitted', oracle: lower(args.oracle), isMember: args.isMember };
    case 'ConfigSet':
      return { type: 'configured', members: args.members.map(lower) };
  }
}

type Getter = (typeof GETTERS)[number]['name'];
type Result<Name extends Getter> = ReturnType<typeof decodeFunctionResult<typeof GETTERS, Name>>;

/** The contracts as they were at one height. Each method throws `NoAnswer` when no node can be asked. */
export class Contracts {
  constructor(
    private readonly nodes: NodeGroup<EvmClient>,
    readonly height: number,
  ) {}

  /** As of the newest block that has its confirmations. */
  static confirmed(nodes: NodeGroup<EvmClient>, { confirmations }: { confirmations: number }): Contracts {
    return new Contracts(nodes, Math.max(0, nodes.pool.bestHeight - confirmations));
  }

  /** The aggregator that a proxy points at. An aggregator stands for itself. */
  async behind(address: Address): Promise<Address> {
    return lower((await this.get(address, 'aggregator')) ?? address);
  }

  /** Nothing when the address is no feed. */
  async aggregatorOf(address: Address): Promise<Aggregator | undefined> {
    const aggregator = await this.behind(address);
    for (const kind of Object.keys(MEMBERS) as Kind[]) {
      const members = await this.get(aggregator, MEMBERS[kind]);
      if (members) return { aggregator, kind, members: members.map(lower) };
    }
    return undefined;
  }

  async description(address: Address): Promise<string | undefined> {
    return oneLine((await this.get(address, 'description')) ?? '', 64) || undefined;
  }

  /** When it last had a new answer. Nothing before its first. */
  async updatedAt(address: Address): Promise<number | undefined> {
    const [, , , seconds = 0n] = (await this.get(address, 'latestRoundData')) ?? [];
    return timeOf(seconds) || undefined;
  }

  // An aggregator with access control refuses other contracts, so these calls cannot go through Multicall.
  private async get<Name extends Getter>(address: Address, name: Name): Promise<Result<Name> | undefined> {
    const getter: { abi: typeof GETTERS; functionName: Getter } = { abi: GETTERS, functionName: name };
    const data = await this.nodes.ask(this.height, (client) =>
      client.ask(address, encodeFunctionData(getter), this.height),
    );
    return data && (orNothing(() => decodeFunctionResult({ ...getter, data })) as Result<Name> | undefined);
  }
}
