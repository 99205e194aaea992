// tenderduty's metrics, with those that its fork added. All are gauges, even the running totals.
import { SECOND } from '../../../config/duration';
import { each, exposition, type Series } from '../../web/exposition';
import type { CompatChain } from '../chains';
import type { Entry } from './entries';

/**
 * A header has the time of the votes on the block before it, and the newest commit comes in the block after it.
 * So the newest block arrived about two intervals after the time of that commit's header.
 */
function secondsWithoutBlock({ height, times }: CompatChain, now: number): number | undefined {
  const time = times.at(height ?? 0);
  return time && Math.max(0, now - time - 2 * (times.typicalInterval(height ?? 0) ?? 0)) / SECOND;
}

function lastInterval({ height, times }: CompatChain): number | undefined {
  const interval = times.intervalTo(height ?? 0);
  return interval && interval / SECOND;
}

export function tenderdutyMetrics(entries: Entry[], now: number): Promise<string> {
  const read = entries.filter(({ chain }) => chain.height !== null);
  const downSeconds = entries.flatMap(({ labels, chain, downSince }) =>
    chain.nodes.map(({ name, label }): Series => [
      { ...labels, endpoint: label },
      Math.max(0, now - (downSince.get(name) ?? now)) / SECOND,
    ]),
  );
  return exposition('tenderduty', [
    ['signed_blocks', 'Blocks signed since the start, proposed ones too.', each(read, ({ counts }) => counts.signed)],
    ['proposed_blocks', 'Blocks proposed since the start.', each(read, ({ counts }) => counts.proposed)],
    ['missed_blocks', 'All blocks missed since the start.', each(read, ({ counts }) => counts.missed)],
    [
      'missed_blocks_prevote_present',
      'Those of them for which only a prevote was seen.',
      each(read, ({ chain, counts }) => (chain.options.votes ? counts.prevote : null)),
    ],
    [
      'missed_blocks_precommit_present',
      'Those of them for which a precommit was seen.',
      each(read, ({ chain, counts }) => (chain.options.votes ? counts.precommit : null)),
    ],
    ['consecutive_missed_blocks', 'Misses in a row.', each(read, ({ validator }) => validator.missed_in_a_row)],
    ['missed_block_window', 'The slashing window.', each(read, ({ window }) => window)],
    ['missed_blocks_for_window', 'Misses in that window.', each(read, ({ validator }) => validator.missed_in_window)],
    ['empty_proposed_blocks', 'Empty blocks proposed since the start.', each(read, ({ counts }) => counts.empty)],
    ['consecutive_empty_blocks', 'Empty blocks proposed in a row.', each(read, ({ counts }) => counts.emptyInARow)],
    ['total_unvoted_gov_proposals', 'Open proposals that it has not voted on.', each(read, unvotedOf)],
    ['time_since_last_block', 'Seconds between the last two blocks.', each(read, ({ chain }) => lastInterval(chain))],
    [
      'time_since_last_block_unfinalized',
      'Seconds since the last block.',
      each(read, ({ chain }) => secondsWithoutBlock(chain, now)),
    ],
    ['total_monitored_endpoints', 'The nodes of its chain.', each(entries, ({ chain }) => chain.nodes.length)],
    ['total_unhealthy_endpoints', 'Those that are down.', each(entries, ({ downSince }) => downSince.size)],
    ['endpoint_down_seconds', 'How long the node has been down, syncing or on another chain.', downSeconds],
  ]);
}

export function unvotedOf({ chain, validator }: Entry): number | undefined {
  return chain.proposals?.filter(({ votes }) => votes[validator.address] === 'none').length;
}
