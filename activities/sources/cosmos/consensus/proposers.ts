// Names the watched validators whose turn it was in a round that failed.
import { count, formatNumber } from '../../../../config/text';
import { NoAnswer } from '../../nodes/failover';
import type { Chain } from '../chain';
import { hasSlot } from '../record';
import type { Commit, Member } from '../replies';
import { missedProposal } from './rules';
import { turnsOf } from './turns';

/** Each costs two fetches of the set, so of a long gap only some are looked into. */
const MOST_WAITING = 50;
const MOST_ROUNDS = 1000;

export function noteRounds({ memory, validators, watch }: Chain, { height, round, proposer }: Commit): void {
  const isWanted = validators.some(
    ({ address, record }) => hasSlot(record.at(height)) && watch.rulesOf(address)[missedProposal.name]?.enabled,
  );
  if (round === 0 || round > MOST_ROUNDS || height < 2 || !isWanted) return;
  const others = (memory.failedRounds ?? []).filter((one) => one.height !== height);
  memory.failedRounds = [...others, { height, round, proposer }]
    .sort((a, b) => a.height - b.height)
    .slice(-MOST_WAITING);
}

/** Looks into one block. False when none was waiting. */
export async function findFailedProposers(chain: Chain): Promise<boolean> {
  const { memory, reader } = chain;
  const [block] = memory.failedRounds ?? [];
  if (block === undefined || reader.pool.usable.length === 0) return false;
  const { height, round, proposer } = block;
  const setAt = (at: number): Promise<Member[]> => reader.ask(at, 'history', ({ client }) => client.validators(at));
  try {
    const turns = turnsOf(...(await Promise.all([setAt(height - 1), setAt(height)])), round) ?? [];
    // A block keeps its proposer when a later round takes it up again. If that is not among the turns, they are wrong.
    for (const [failed, key] of turns.slice(0, Math.max(0, turns.indexOf(proposer))).entries())
      tell(chain, key, height, failed, round);
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error;
    if (reader.pool.usable.length === 0) return false;
  }
  memory.failedRounds = memory.failedRounds?.filter((other) => other.height !== height);
  return true;
}

function tell(chain: Chain, key: string, height: number, round: number, lastRound: number): void {
  for (const validator of chain.holdersOf(key)) {
    validator.record.noteMissedProposal(height);
    const lines = [
      `${validator.name} missed its turn to propose block ${formatNumber(height)} on ${chain.name}`,
      `its round ${round} failed, and the block took ${count(lastRound + 1, 'round')}`,
      validator.record.at(height) === 'missed' ? 'it did not sign that block either' : 'it did sign that block',
    ];
    const at = chain.times.at(height) ?? Date.now();
    chain.tell({ rule: missedProposal, at, span: [height, height], lines, values: { height, round } }, validator);
  }
}
