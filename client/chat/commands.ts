// The commands of every chat service. Those that change something are the CLI's own operations.
import { labelOf, type Line, plain } from '../../activities/channels/wording';
import { parseDuration, SECOND } from '../../config/duration';
import { EVERYTHING, splitTarget } from '../../config/names';
import { SEVERITIES, type Severity } from '../../config/severity';
import { meantBy } from '../../config/suggest';
import { count, oneLine } from '../../config/text';
import type { Notification } from '../../workflows/contract/notifications';
import { ack, describeMute, describeStanding, mute, type Muting, unmute } from '../operations';
import { type Asking, atMost, type ChatCommand, say } from './command';
import { COMMUNITY_COMMANDS } from './community';
import { subscribed } from './community/subscriptions';

const MUTE_ARGS = '[SEVERITY…] [DURATION]';

export const COMMANDS: ChatCommand[] = [
  {
    name: 'start',
    about: 'Say what this bot is',
    run: ({ user }) => say([`This is nightduty, the on-call monitor. Your user id is ${user.id}. Try /help.`]),
  },
  {
    name: 'help',
    about: 'List the commands',
    run: help,
  },
  { name: 'ping', about: 'Check that the bot is listening', run: () => say(['Pong.']) },
  {
    name: 'status',
    about: "Show open incidents, mutes, nightduty's own health and your subscriptions",
    needs: 'look',
    run: status,
  },
  {
    name: 'ack',
    takes: '[INCIDENT…]',
    about: "Stop the reminders and escalation of these incidents, or of all in this chat's chains",
    needs: 'change',
    run: acknowledge,
  },
  {
    name: 'mute',
    takes: MUTE_ARGS,
    about: "Mute this chat's chains on every channel, as in: critical 1h",
    needs: 'change',
    run: (asking) => muteEach(asking.alerts?.map(targetOf) ?? asking.chains, asking),
  },
  {
    name: 'unmute',
    about: "End the mutes of this chat's chains",
    needs: 'change',
    run: (asking) => unmuteEach(asking.chains, asking),
  },
  {
    name: 'muteall',
    takes: MUTE_ARGS,
    about: 'Mute every chain on every channel',
    needs: 'change',
    run: (asking) => muteEach(undefined, asking),
  },
  { name: 'unmuteall', about: 'End every mute', needs: 'change', run: (asking) => unmuteEach(undefined, asking) },
  ...COMMUNITY_COMMANDS,
];

/** What `/status` is to those who may not see the operator's. */
export const OWN_STATUS: ChatCommand = {
  name: 'status',
  about: 'Show the validators that you have subscribed to',
  async run(asking) {
    const lines = await subscribed(asking);
    return lines.length > 0 ? lines : say(['You have no subscriptions. Try /subscribe.']);
  },
};

function help({ isPublic, sets }: Asking): Line[] {
  const here = COMMANDS.filter(({ needs, isCommunity }) => (isCommunity ? sets.length > 0 : !(isPublic && needs)));
  return [...here, ...(isPublic ? [OWN_STATUS] : [])].map(({ name, takes, about }) =>
    plain(about, `/${name}${takes ? ` ${takes}` : ''}`),
  );
}

const wordsOf = (args: string): string[] => args.toLowerCase().match(/[^\s,]+/g) ?? [];

const targetOf = ({ chain, subject }: Notification): string => (subject === chain ? chain : `${chain}/${subject}`);

/** A word that is not understood mutes nothing, since leaving it out would mute more than was meant. */
export function readMuting(args: string): Pick<Muting, 'for' | 'severities'> {
  const words = wordsOf(args);
  const severities = [...new Set(words.flatMap((word): Severity | [] => meantBy(word, SEVERITIES) ?? []))];
  const rest = words
    .filter((word, index) => !meantBy(word, SEVERITIES) && (word !== 'for' || index === words.length - 1))
    .join(' ');
  const duration = parseDuration(rest);
  if (rest !== '' && (duration ?? 0) < SECOND) {
    throw new Error(
      `Nothing was muted: "${oneLine(rest, 40)}" is neither a severity (${SEVERITIES.join(', ')}) nor a duration such as 30m or 2h.`,
    );
  }
  return { for: duration, severities: severities.length > 0 ? severities : undefined };
}

/** No targets mean everything. One that fails does not keep the rest from being done. */
async function onEach(
  targets: string[] | undefined,
  act: (target?: string) => Promise<{ lines: string[] }>,
): Promise<Line[]> {
  const done = await Promise.all(
    [...new Set(targets ?? [undefined])].map((target) =>
      act(target).catch((error: Error) => ({ lines: [error.message] })),
    ),
  );
  return say(done.flatMap(({ lines }) => lines));
}

function muteEach(targets: string[] | undefined, { control, args, by }: Asking): Promise<Line[]> {
  const muting = { ...readMuting(args), by };
  if (targets?.length === 0) throw new Error('Nothing was muted: that alert is no longer on record. Use /mute.');
  return onEach(targets, (target) => mute(control, target, muting));
}

function unmuteEach(targets: string[] | undefined, { control, args, by }: Asking): Promise<Line[]> {
  if (args.trim() !== '')
    throw new Error('Nothing was unmuted: this command takes no words, and ends mutes of every severity.');
  return onEach(targets, (target) => unmute(control, target, by));
}

async function acknowledge({ control, args, by, chains, alerts = [] }: Asking): Promise<Line[]> {
  const ids = [...wordsOf(args), ...alerts.map(({ incident }) => incident)];
  const { data, lines } = await ack(
    control,
    ({ id, chain }) => (ids.length > 0 ? ids.includes(id) : (chains?.includes(chain) ?? true)),
    by,
  );
  return say(data.length > 0 ? lines : [ids.length > 0 ? 'No such incident is open.' : 'No incident is open.']);
}

async function status(asking: Asking): Promise<Line[]> {
  const { health, chains } = asking;
  const [overview, faults] = await Promise.all([health.overview(), health.faults()]);
  const isHere = (chain: string): boolean => chains?.includes(chain) ?? true;
  const incidents = overview.incidents.filter(({ chain }) => isHere(chain));
  const mutes = overview.mutes.filter(({ target }) => target === EVERYTHING || isHere(splitTarget(target).chain));
  const well = `nightduty is well: Temporal answers, checks of ${count(overview.chains.length, 'chain')} complete, and every channel delivers.`;
  return [
    plain(incidents.length > 0 ? `${count(incidents.length, 'open incident')}:` : 'No open incidents.'),
    ...atMost(
      incidents.map((one): Line[] => [
        plain(oneLine(one.summary, 200), labelOf({ status: 'firing', severity: one.severity })),
        plain(`${one.id}, ${describeStanding(one)}`),
      ]),
    ),
    ...say(mutes.length > 0 ? mutes.map((one) => `Muted: ${describeMute(one)}.`) : ['Nothing is muted.']),
    ...(faults.length > 0 ? atMost(faults.map((fault) => [plain(`${fault}.`, 'FAULT')])) : say([well])),
    ...(await subscribed(asking).catch(() => [])),
  ];
}
