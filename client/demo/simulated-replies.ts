// A simulated block as CometBFT 0.38 spells it, with every field that a real reply has, so that sizes are real too.
import { createHash } from 'node:crypto';
import { bech32Of } from '../../activities/sources/cosmos/address';
import type { Seat, SimulatedBlock, SimulationOptions } from './simulated-chain';

const hash = (text: string): string => createHash('sha256').update(text).digest('hex').toUpperCase();
const blockId = (height: number): object => ({
  hash: hash(`block ${height}`),
  parts: { total: 1, hash: hash(`parts ${height}`) },
});
const SIGNATURE = Buffer.alloc(64, 7).toString('base64');
const FLAGS = { absent: 1, commit: 2, nil: 3 };

export const timeOf = (ms: number): string => new Date(ms).toISOString().replace('Z', '000000Z');

export function headerOf({ height, time, seats, evidence }: SimulatedBlock, { chainId }: SimulationOptions): object {
  const validatorsHash = hash(seats.map(({ address, power }) => `${address}${power}`).join());
  const others = [
    'last_commit_hash',
    'data_hash',
    'next_validators_hash',
    'consensus_hash',
    'app_hash',
    'last_results_hash',
  ];
  return {
    version: { block: '11' },
    chain_id: chainId,
    height: String(height),
    time: timeOf(time),
    last_block_id: blockId(height - 1),
    ...Object.fromEntries(others.map((name) => [name, validatorsHash])),
    validators_hash: validatorsHash,
    evidence_hash: hash(evidence.map(({ address }) => address).join()),
    proposer_address: seats[height % seats.length]?.address,
  };
}

/** At the tip a node has only the votes that it happened to see. Here that is none. */
export function commitOf({ height, time, seats, votes }: SimulatedBlock, isCanonical: boolean): object {
  const signatures = seats.map(({ address }, slot) => {
    const vote = (isCanonical && votes?.[slot]) || 'absent';
    return vote === 'absent'
      ? { block_id_flag: FLAGS.absent, validator_address: '', timestamp: '0001-01-01T00:00:00Z', signature: null }
      : { block_id_flag: FLAGS[vote], validator_address: address, timestamp: timeOf(time), signature: SIGNATURE };
  });
  return { height: String(height), round: 0, block_id: blockId(height), signatures };
}

export function memberOf({ address, key, power }: Seat): object {
  const pubKey = { type: 'tendermint/PubKeyEd25519', value: Buffer.from(key).toString('base64') };
  return { address, pub_key: pubKey, voting_power: String(power), proposer_priority: '0' };
}

export function evidenceOf({ evidence }: SimulatedBlock): object[] {
  return evidence.map(({ address, height }) => {
    const vote = { type: 2, height: String(height), round: 0, validator_address: address, signature: SIGNATURE };
    return { type: 'tendermint/DuplicateVoteEvidence', value: { vote_a: vote, vote_b: vote } };
  });
}

export function eventsOf({ slashes }: SimulatedBlock, { consensusPrefix }: SimulationOptions): object[] {
  return slashes.map(({ address, reason }) => {
    const attributes = { address: bech32Of(consensusPrefix, address), power: '1000', reason, burned_coins: '10000000' };
    return {
      type: 'slash',
      attributes: Object.entries(attributes).map(([key, value]) => ({ key, value, index: true })),
    };
  });
}
