// CometBFT's replies, read tolerantly: only the fields that are needed, in every spelling seen since Tendermint 0.34.
// CosmJS's decoders throw on key types and events that real chains send.
import { z } from 'zod';
import { isMapping } from '../../../config/fields';
import { oneLine } from '../../../config/text';
import type { NodeStatus } from '../nodes/node';
import { parseAddress } from './address';

export const integer = z.union([z.string().regex(/^\d{1,15}$/), z.int().nonnegative()]).transform(Number);
const amount = z.union([z.string().regex(/^\d{1,30}$/), z.number().nonnegative()]).transform(Number);
const LONGEST_HEX = 128;
const hex = z.string().max(LONGEST_HEX).toUpperCase();
const word = z.string().transform((text) => oneLine(text, 100));
const time = z
  .string()
  .transform((text) => Math.max(0, Date.parse(text)))
  .pipe(z.number());

/** Go writes an empty list as null. */
export const listOf = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);

/** Drops an item in another shape and keeps the rest. */
export const someOf = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  listOf(z.unknown()).transform((items) => items.flatMap((one) => item.safeParse(one).data ?? []));

export const lenient = <T>(schema: z.ZodType<T>): z.ZodType<T | undefined> => schema.optional().catch(undefined);

export const status: z.ZodType<NodeStatus> = z
  .object({
    node_info: z.object({ network: word, version: lenient(word), id: lenient(word) }),
    sync_info: z.object({
      latest_block_height: integer,
      latest_block_time: time,
      earliest_block_height: lenient(integer),
      catching_up: z.boolean(),
    }),
    validator_info: lenient(z.object({ address: hex, voting_power: lenient(amount) })),
    // mev-tendermint called the sentinel a relayer before mev.14.
    mev_info: lenient(
      z.object({ is_peered_with_sentinel: lenient(z.boolean()), is_peered_with_relayer: lenient(z.boolean()) }),
    ),
  })
  .transform(({ node_info: node, sync_info: sync, validator_info: validator, mev_info: mev }) => ({
    chainId: node.network,
    version: node.version,
    height: sync.latest_block_height,
    blockTime: sync.latest_block_time,
    earliest: sync.earliest_block_height ?? 0,
    syncing: sync.catching_up,
    id: node.id,
    signer: validator?.address,
    power: validator?.voting_power,
    hasSentinel: mev?.is_peered_with_sentinel ?? mev?.is_peered_with_relayer,
  }));

export type Vote = 'absent' | 'commit' | 'nil';

export interface Commit {
  chainId: string;
  height: number;
  time: number;
  /** False at the tip, where a node gives the votes that it saw itself, which slashing does not use. */
  canonical: boolean;
  /** Above zero when the first proposal failed. */
  round: number;
  proposer: string;
  /** Whether the block has no transaction, if its header says. */
  isEmpty?: boolean;
  validatorsHash: string;
  hasEvidence: boolean;
  /** In the order of the validator set. An absent slot has no address. */
  slots: { vote: Vote; address?: string }[];
}

const VOTES = new Map<unknown, Vote>(
  (['absent', 'commit', 'nil'] as const).flatMap((vote, index) => [
    [index + 1, vote],
    [`BLOCK_ID_FLAG_${vote.toUpperCase()}`, vote],
  ]),
);

// A schema for each of some 180 slots would cost more than all the rest of a block.
const slots = listOf(z.unknown()).transform((signatures, context): Commit['slots'] => {
  const read: Commit['slots'] = [];
  for (const signature of signatures) {
    const { block_id_flag: flag, validator_address: written } = isMapping(signature) ? signature : {};
    const [vote, address] = [VOTES.get(flag), written ?? ''];
    if (vote === undefined || typeof address !== 'string' || address.length > LONGEST_HEX) {
      context.addIssue({ code: 'custom', path: [read.length, vote ? 'validator_address' : 'block_id_flag'] });
      return z.NEVER;
    }
    read.push({ vote, address: address.toUpperCase() || undefined });
  }
  return read;
});

const HASH_OF_NOTHING = 'E3B0C44298FC1C149AFBF4C8996FB92427AE41E4649B934CA495991B7852B855';
/** Celestia hashes its data as a square, which is padded when it is empty. */
const NO_DATA = ['', HASH_OF_NOTHING, '3D96B7D238E7E0456F6AF8E7CDF0A67BD6CF9C2089ECB559C659DCAA1F880353'];

export const commit: z.ZodType<Commit> = z
  .object({
    canonical: z.boolean().default(true),
    signed_header: z.object({
      header: z.object({
        chain_id: word,
        time,
        proposer_address: hex,
        validators_hash: hex,
        evidence_hash: lenient(hex),
        data_hash: lenient(hex),
      }),
      commit: z.object({
        height: integer,
        round: lenient(integer),
        signatures: slots,
      }),
    }),
  })
  .transform(({ canonical, signed_header: { header, commit: votes } }) => ({
    chainId: header.chain_id,
    height: votes.height,
    time: header.time,
    canonical,
    round: votes.round ?? 0,
    proposer: header.proposer_address,
    isEmpty: header.data_hash === undefined ? undefined : NO_DATA.includes(header.data_hash),
    validatorsHash: header.validators_hash,
    hasEvidence: !!header.evidence_hash && header.evidence_hash !== HASH_OF_NOTHING,
    slots: votes.signatures,
  }));

export interface Member {
  address: string;
  power: number;
  /** The public key in base64, whatever its type. */
  key?: string;
  /** Its claim to propose, after this height's first turn was given out. It can pass 2^53. */
  priority?: string;
}

export const validators: z.ZodType<{ total?: number; members: Member[] }> = z
  .object({
    total: integer.optional(),
    validators: z.array(
      z.object({
        address: hex,
        voting_power: amount,
        pub_key: lenient(z.object({ value: z.string() })),
        proposer_priority: lenient(z.string().regex(/^-?\d{1,20}$/)),
      }),
    ),
  })
  .transform(({ total, validators: page }) => ({
    total,
    members: page.map((one) => ({
      address: one.address,
      power: one.voting_power,
      key: one.pub_key?.value,
      priority: one.proposer_priority,
    })),
  }));

export const abciQuery = z
  .object({
    response: z.object({
      code: integer.default(0),
      log: lenient(z.string()),
      value: z.string().nullish(),
      height: lenient(integer),
    }),
  })
  .transform(({ response }) => response);

/** A validator that signed two things at one height. */
export interface Offence {
  address: string;
  height: number;
}

/** Evidence is spelled `vote_a` by some versions and `VoteA` by others. */
const inAnySpelling = <T>(schema: z.ZodType<T>): z.ZodType<T> =>
  z
    .record(z.string(), z.unknown())
    .transform((value): unknown =>
      Object.fromEntries(Object.entries(value).map(([key, item]) => [key.toLowerCase().replaceAll('_', ''), item])),
    )
    .pipe(schema);

const duplicateVote = z
  .object({ votea: inAnySpelling(z.object({ validatoraddress: hex, height: integer })) })
  .transform(({ votea }) => [{ address: votea.validatoraddress, height: votea.height }]);

const lightClientAttack = z
  .object({ commonheight: integer, byzantinevalidators: listOf(z.object({ address: hex })) })
  .transform(({ commonheight, byzantinevalidators }) =>
    byzantinevalidators.map(({ address }) => ({ address, height: commonheight })),
  );

const evidence = someOf(
  z.object({ value: inAnySpelling(z.union([duplicateVote, lightClientAttack])) }).transform(({ value }) => [value]),
);

/** The offences that a block holds evidence of. */
export const block: z.ZodType<Offence[]> = z
  .object({
    block: z.object({ evidence: z.union([z.object({ evidence }).transform((list) => list.evidence), evidence]) }),
  })
  .transform((reply) => reply.block.evidence.flat(2));

export interface BlockEvent {
  type: string;
  attributes: Record<string, string>;
}

// Tendermint 0.34 and Sei encode attributes in base64. No version string tells which a node does, but the keys do.
const fromBase64 = (text: string): string => Buffer.from(text, 'base64').toString();
const isEncoded = (key: string): boolean => key.length % 4 === 0 && /^[a-z_]+$/.test(fromBase64(key));

const events = someOf(
  z
    .object({ type: z.string(), attributes: someOf(z.object({ key: z.string(), value: z.string().nullish() })) })
    .transform(({ type, attributes }): BlockEvent => {
      const decode = attributes.every(({ key }) => isEncoded(key)) ? fromBase64 : (text: string) => text;
      return {
        type,
        attributes: Object.fromEntries(attributes.map(({ key, value }) => [decode(key), decode(value ?? '')])),
      };
    }),
);

/** The events of a block itself, as against those of its transactions. */
export const blockResults: z.ZodType<BlockEvent[]> = z
  .object({ height: integer, begin_block_events: events, finalize_block_events: events })
  .transform((reply) => [...reply.begin_block_events, ...reply.finalize_block_events]);

export interface Slash {
  address: string;
  reason: string;
  burned?: string;
}

export function slashesIn(blockEvents: BlockEvent[]): Slash[] {
  return blockEvents.flatMap(({ type, attributes: { address = '', reason = '', burned_coins: burned } }) => {
    // A double sign is followed by a second slash event that has no address and only tells of the jailing.
    const parsed = type === 'slash' ? parseAddress(address) : undefined;
    return parsed ? { address: parsed.hex, reason: oneLine(reason, 40), burned: burned && oneLine(burned, 60) } : [];
  });
}

/** The height in a `NewBlockHeader` or `NewBlock` event. */
export const announcement: z.ZodType<number> = z
  .object({
    data: z.object({
      value: z.union([
        z.object({ header: z.object({ height: integer }) }),
        z.object({ block: z.object({ header: z.object({ height: integer }) }) }).transform((value) => value.block),
      ]),
    }),
  })
  .transform(({ data }) => data.value.header.height);

export const netInfo: z.ZodType<number> = z.object({ n_peers: integer }).transform(({ n_peers }) => n_peers);

export interface SentVote {
  height: number;
  address: string;
  kind: 'prevote' | 'precommit';
}

/** A `Vote` event. */
export const sentVote: z.ZodType<SentVote> = z
  .object({
    data: z.object({
      value: inAnySpelling(
        z.object({
          vote: z.object({ type: z.union([z.number(), z.string()]), height: integer, validator_address: hex }),
        }),
      ),
    }),
  })
  .transform(({ data: { value } }) => ({
    height: value.vote.height,
    address: value.vote.validator_address,
    kind: /^2$|PRECOMMIT/.test(String(value.vote.type)) ? 'precommit' : 'prevote',
  }));
