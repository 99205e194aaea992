// What has changed between two rosters, in the order and the words of a report.
import { formatDuration } from '../../../../config/duration';
import { formatNumber } from '../../../../config/text';
import { type Entry, groupOf, nameOf, type Roster } from './roster';

const KINDS = [
  'tombstoned',
  'jailed',
  'left',
  'unjailed',
  'joined',
  'key',
  'moniker',
  'commission',
  'created',
  'worse',
  'better',
] as const;

export interface Change {
  kind: (typeof KINDS)[number];
  validator: string;
  text: string;
  missed: number;
}

type Told = [kind: Change['kind'], emoji: string, words: string];

export function changesBetween(before: Roster, after: Roster): Change[] {
  const earlier = new Map(before.entries.map((entry) => [entry.address, entry]));
  const changes = after.entries.flatMap((entry) =>
    changesOf(earlier.get(entry.address), entry, after).map(([kind, emoji, words]) => ({
      kind,
      validator: entry.address,
      text: `${emoji} ${nameOf(entry)} ${words}`,
      missed: entry.missed ?? 0,
    })),
  );
  return changes.sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || b.missed - a.missed);
}

function changesOf(was: Entry | undefined, is: Entry, roster: Roster): Told[] {
  const joined: Told = ['joined', '✅', 'has joined the active set'];
  // Without staking there is no other way to come into being.
  if (was === undefined)
    return is.keys[0] === is.address
      ? [joined]
      : [['created', '🆕', 'is a new validator'], ...(is.active ? [joined] : [])];
  if (is.tombstoned && was.tombstoned === false) return [['tombstoned', '💀', 'was tombstoned for a double sign']];

  // Only a jailing moves this time, so it shows one that began and ended between the two.
  const until = is.jailedUntil ?? 0;
  const wasJailedBetween = !was.jailed && !is.jailed && until > (was.jailedUntil ?? Infinity) && until <= roster.at;
  const possible: [happened: boolean, ...Told][] = [
    [(is.jailed && !was.jailed) || wasJailedBetween, 'jailed', '❌', 'was jailed'],
    [was.active && !is.active && !is.jailed && !wasJailedBetween, 'left', '😔', 'has left the active set'],
    [(was.jailed && !is.jailed) || wasJailedBetween, 'unjailed', '👌', 'was unjailed'],
    [!was.active && is.active, ...joined],
    [was.keys.length > 0 && was.keys.at(-1) !== is.keys.at(-1), 'key', '🔑', 'has changed its consensus key'],
    [was.moniker !== is.moniker, 'moniker', '✏️', `has changed its moniker from ${nameOf(was)}`],
    [
      was.commission !== is.commission,
      'commission',
      '💰',
      `has changed its commission from ${was.commission}% to ${is.commission}%`,
    ],
  ];
  const told = possible.filter(([happened]) => happened).map(([, ...rest]) => rest);
  return was.active && is.active && !wasJailedBetween ? [...told, ...groupChangeOf(was, is, roster)] : told;
}

/** Both counts are placed in today's groups, so that a change of the bounds or the window reports nobody. */
function groupChangeOf(was: Entry, is: Entry, roster: Roster): Told[] {
  if (was.missed === undefined || is.missed === undefined) return [];
  const [from, to] = [groupOf(was.missed, roster), groupOf(is.missed, roster)];
  const [group, next] = roster.groups.slice(to);
  if (from === to || group === undefined) return [];
  const figures = `${formatNumber(is.missed)} of ${formatNumber(roster.window)} missed`;
  if (to > from)
    return [['worse', group.worse, `is skipping blocks (over ${group.from}%: ${figures})${jailWords(is, roster)}`]];
  return [
    [
      'better',
      group.better,
      to === 0 ? `has recovered (${figures})` : `is recovering (under ${next?.from}%: ${figures})`,
    ],
  ];
}

export function jailWords({ blocksToJail }: Entry, { interval }: Roster): string {
  return blocksToJail === undefined || interval === undefined
    ? ''
    : `, and can be jailed in ${formatDuration(blocksToJail * interval)}`;
}
