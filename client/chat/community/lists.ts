// The answers that only look.
import type { Line } from '../../../activities/channels/wording';
import { jailWords } from '../../../activities/sources/cosmos/set/changes';
import { type Entry, groupOf, nameOf, type Roster, startsOf } from '../../../activities/sources/cosmos/set/roster';
import { JAILINGS, type SetEvent } from '../../../activities/store/community';
import { formatDuration } from '../../../config/duration';
import { count, formatNumber } from '../../../config/text';
import { type Asking, say } from '../command';
import { find, type Followed, MOST_LISTED } from './sets';

const MOST_EVENTS = 30;

const inPercent = (share: number): string => `${Number((100 * share).toFixed(2))}%`;

function missesOf({ missed }: Entry, { window }: Roster): string {
  return missed === undefined
    ? 'misses not known yet'
    : `${formatNumber(missed)} missed (${inPercent(missed / window)})`;
}

export function standingOf(entry: Entry, roster: Roster): string {
  if (!entry.active) return entry.tombstoned ? 'tombstoned' : entry.jailed ? 'jailed' : 'not in the active set';
  const total = roster.entries.reduce((sum, { power }) => sum + power, 0);
  return `${inPercent(entry.power / total)} of the voting power, ${missesOf(entry, roster)}`;
}

const activeIn = ({ entries }: Roster): Entry[] =>
  entries.filter(({ active }) => active).sort((a, b) => (b.missed ?? 0) - (a.missed ?? 0) || b.power - a.power);

export function validators({ chain, roster }: Followed): string[] {
  const active = activeIn(roster);
  return [
    `${count(active.length, 'active validator')} on ${chain}:`,
    ...active.map((one) => `${nameOf(one)}: ${missesOf(one, roster)}`),
  ];
}

export function missing({ chain, roster }: Followed): string[] {
  const active = activeIn(roster);
  if (active.every(({ missed }) => missed === undefined)) return [`The misses on ${chain} are not known yet.`];
  const behind = active.filter(({ missed = 0 }) => groupOf(missed, roster) > 0);
  if (behind.length === 0)
    return [`Nobody on ${chain} has missed ${count(startsOf(roster)[1] ?? 1, 'block')} or more.`];
  return [
    `Missing blocks on ${chain}:`,
    ...behind.map((one) => `${nameOf(one)}: ${missesOf(one, roster)}${jailWords(one, roster)}`),
  ];
}

export function params({ chain, roster }: Followed): string[] {
  const { window, maxMissed, interval, minInterval, isConsumer } = roster;
  const starts = startsOf(roster);
  const groups = roster.groups.flatMap(({ from, worse, better }, index) => {
    const [first = 0, next = window + 1] = starts.slice(index);
    return first < next
      ? `${index > 0 ? worse : better} From ${from}%: ${formatNumber(first)} to ${formatNumber(next - 1)} missed`
      : [];
  });
  const time =
    maxMissed !== undefined && interval ? `, which takes about ${formatDuration((maxMissed + 1) * interval)}` : '';
  return [
    `${chain} is a ${isConsumer ? 'consumer' : 'sovereign'} chain, with a window of ${count(window, 'block')}.`,
    maxMissed === undefined
      ? 'It does not jail for misses.'
      : `A validator must sign ${inPercent(1 - maxMissed / window)} of them. It is jailed above ${formatNumber(maxMissed)} missed${time}.`,
    ...(interval ? [`A block takes ${(interval / 1000).toFixed(2)} s on average.`] : []),
    `Changes are reported ${minInterval > 0 ? `at most every ${formatDuration(minInterval)}` : 'with each block'}. The groups are:`,
    ...groups,
  ];
}

function nameIn({ entries }: Roster, validator: string): string {
  return entries.find(({ address }) => address === validator)?.moniker || validator;
}

export async function notifiers({ chain, roster }: Followed, { store, channel }: Asking): Promise<string[]> {
  const all = (await store.community.subscriptions(channel)).filter((one) => one.chain === chain);
  const lines = [...new Set(all.map(({ validator }) => validator))].map((validator) => {
    const names = all.filter((one) => one.validator === validator).map((one) => one.user_name || one.user_id);
    return `${nameIn(roster, validator)}: ${names.join(', ')}`;
  });
  return lines.length > 0
    ? [`Subscribers on ${chain}:`, ...lines]
    : [`Nobody has subscribed to a validator of ${chain}.`];
}

function logOf(heading: string, found: SetEvent[]): string[] {
  const lines = found.map(
    ({ at, height, text }) =>
      `${new Date(at).toISOString().slice(0, 16).replace('T', ' ')} UTC, block ${formatNumber(height)}: ${text}`,
  );
  return lines.length > 0 ? [`${heading}, newest first:`, ...lines] : [`${heading}: none has been seen.`];
}

export async function jails({ chain }: Followed, { store }: Asking): Promise<string[]> {
  return logOf(`Jailings on ${chain}`, await store.community.events(chain, { kinds: JAILINGS }, MOST_EVENTS));
}

export async function jailsCount({ chain, roster }: Followed, { store }: Asking): Promise<string[]> {
  const counts = await store.community.jailCounts(chain);
  const lines = counts.map(({ validator, times }) => `${nameIn(roster, validator)}: ${count(Number(times), 'time')}`);
  return lines.length > 0
    ? [`Jailed on ${chain} since tracking began:`, ...lines]
    : [`Nobody on ${chain} has been seen jailed.`];
}

export async function events(asking: Asking): Promise<Line[]> {
  const { chain, entry } = await find(asking);
  const found = await asking.store.community.events(chain, { validator: entry.address }, MOST_EVENTS);
  return say(logOf(`Events of ${nameOf(entry)} on ${chain}`, found), MOST_LISTED);
}
