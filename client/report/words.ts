// What the text and the HTML of a report have in common.
import type { Outage, Review, ValidatorReview } from '../../activities/sources/review';
import { formatDuration, SECOND } from '../../config/duration';
import { count, formatNumber } from '../../config/text';

export const timeOf = (iso: string | null): string =>
  iso ? `${iso.slice(0, 19).replace('T', ' ')} UTC` : 'an unknown time';

export function headingOf({ chain, chain_id, from, to, started_at, ended_at }: Review): string {
  return `${chain}${chain_id ? ` (${chain_id})` : ''}, blocks ${formatNumber(from)} to ${formatNumber(to)}, from ${timeOf(started_at)} to ${timeOf(ended_at)}`;
}

export function factsOf({ uptime_percent: uptime, blocks }: ValidatorReview): [label: string, value: string][] {
  const counts = {
    Signed: blocks.signed,
    Missed: blocks.missed,
    Proposed: blocks.proposed,
    'Missed proposals': blocks.missed_proposals,
    Inactive: blocks.inactive,
    Unknown: blocks.unknown,
  };
  return [
    ['Uptime', uptime === null ? 'not known' : `${uptime}%`],
    ...Object.entries(counts).map(([label, value]): [string, string] => [label, formatNumber(value)]),
  ];
}

export const lengthOf = ({ blocks, seconds }: Outage): string =>
  `${count(blocks, 'block')}${seconds === null ? '' : `, ${formatDuration(seconds * SECOND)}`}`;

/** In the order in which they came. */
export function longestOf(outages: Outage[], most: number): Outage[] {
  return outages
    .toSorted((a, b) => b.blocks - a.blocks)
    .slice(0, most)
    .sort((a, b) => a.from - b.from);
}
