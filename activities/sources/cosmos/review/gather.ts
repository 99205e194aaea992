// Reads a range into the chain's own records, and finds the events in it, with the code that does so live.
import { SECOND } from '../../../../config/duration';
import { inParallel, pause } from '../../../waiting';
import { NoAnswer } from '../../nodes/failover';
import type { ReviewRequest } from '../../review';
import type { Chain } from '../chain';
import { findFailedProposers } from '../consensus/proposers';
import { Inspector } from '../inspector';
import { hasSlot, type Run } from '../record';

const AT_ONCE = 8;
const BATCH = 48;
const TRIES = 3;

export async function gather(chain: Chain, { from, to }: Run, onProgress: ReviewRequest['onProgress']): Promise<void> {
  const { validators, times, reader } = chain;
  const held = Math.min(...reader.pool.answering.map(({ status }) => status?.earliest ?? 0));
  // Of a missed proposal only the fact is stored, so its block is read again.
  const isWanted = (height: number): boolean =>
    height >= held &&
    (times.at(height) === undefined ||
      validators.some(
        ({ record, memory }) =>
          (memory.keys.length > 0 && record.at(height) === 'unknown') || record.hasMissedProposalAt(height),
      ));

  for (let start = from; start <= to; start += BATCH) {
    const heights = Array.from({ length: Math.min(BATCH, to - start + 1) }, (_, index) => start + index);
    await inParallel(heights.filter(isWanted), AT_ONCE, (height) => read(chain, height));
    while (await findFailedProposers(chain));
    onProgress(Math.min(to, start + BATCH - 1) - from + 1, to - from + 1);
  }
}

/** A height that no node has stays unknown. One that they all fail on ends the report, which would else be untrue. */
async function read(chain: Chain, height: number): Promise<void> {
  for (let tries = 1; ; tries += 1) {
    try {
      const commit = await chain.reader.commit(height, 'history');
      await chain.note(commit, 'history');
      return chain.noteOddities(commit);
    } catch (error) {
      if (error instanceof NoAnswer && error.isLacking) return;
      if (!(error instanceof NoAnswer)) throw error;
      if (tries === TRIES) throw new Error(`Commit ${height} cannot be read: ${error.message}`, { cause: error });
      await pause(tries * SECOND);
    }
  }
}

/** Looks for a slash wherever a validator lost its seat. One that block H jails still has a slot in commit H+1. */
export async function inspect(chain: Chain, { from, to }: Run): Promise<void> {
  const { memory, validators } = chain;
  for (let height = Math.max(3, from); height <= to; height += 1) {
    if (!validators.some(({ record }) => record.at(height) === 'inactive' && hasSlot(record.at(height - 1)))) continue;
    const block = { from: height - 2, to: height - 2 };
    memory.inspections.push({ of: 'evidence', ...block }, { of: 'slashes', ...block });
  }
  const inspector = new Inspector(chain);
  while (await inspector.step());
}
