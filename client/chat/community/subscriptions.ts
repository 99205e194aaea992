import { type Line, plain } from '../../../activities/channels/wording';
import { nameOf } from '../../../activities/sources/cosmos/set/roster';
import type { Subscription } from '../../../activities/store/community';
import { formatNumber, oneLine } from '../../../config/text';
import { type Asking, Refusal, say } from '../command';
import { standingOf } from './lists';
import { find, followed, MOST_LISTED, staleness } from './sets';

const MOST_SUBSCRIPTIONS = { user: 20, validator: 100, chat: 10_000 };

async function subscriptionTo(asking: Asking): Promise<[Subscription, what: string]> {
  const { channel, user, canMention } = asking;
  if (!canMention) throw new Refusal('Subscriptions work in Telegram and Discord only.');
  if (!/^\d{1,20}$/.test(user.id))
    throw new Refusal('A group or a channel cannot be mentioned. Send that as yourself.');
  const { chain, entry } = await find(asking);
  const who = { user_id: user.id, user_name: oneLine(user.name ?? '', 32) };
  return [{ channel, chain, validator: entry.address, ...who }, `${nameOf(entry)} on ${chain}`];
}

export async function subscribe(asking: Asking): Promise<Line[]> {
  const [[wanted, what], { community }] = [await subscriptionTo(asking), asking.store];
  const all = await community.subscriptions(asking.channel);
  const ofValidator = all.filter(({ chain, validator }) => chain === wanted.chain && validator === wanted.validator);
  const isOwn = ({ user_id }: Subscription): boolean => user_id === wanted.user_id;
  if (ofValidator.some(isOwn)) return say([`You have already subscribed to ${what}.`]);
  const { user, validator, chat } = MOST_SUBSCRIPTIONS;
  if (all.filter(isOwn).length >= user) throw new Refusal(`You have ${user} subscriptions, which is the limit.`);
  if (ofValidator.length >= validator) throw new Refusal(`${what} has ${validator} subscribers, which is the limit.`);
  if (all.length >= chat) throw new Refusal(`This chat has ${formatNumber(chat)} subscriptions, which is the limit.`);
  await community.subscribe(wanted);
  return say([`Subscribed: you will be mentioned in reports about ${what}.`]);
}

export async function unsubscribe(asking: Asking): Promise<Line[]> {
  const own = await ownSubscriptions(asking);
  // The chain may no longer list the validator.
  const [direct, ...others] = own.filter(
    ({ validator }) => validator.toLowerCase() === asking.args.trim().toLowerCase(),
  );
  const [wanted, what] = direct && others.length === 0 ? [direct, direct.validator] : await subscriptionTo(asking);
  if (!own.some(({ chain, validator }) => chain === wanted.chain && validator === wanted.validator))
    return say([`You have not subscribed to ${what}.`]);
  await asking.store.community.unsubscribe(wanted);
  return say([`Unsubscribed from ${what}.`]);
}

async function ownSubscriptions({ store, channel, user }: Asking): Promise<Subscription[]> {
  return (await store.community.subscriptions(channel)).filter(({ user_id }) => user_id === user.id);
}

/** How the validators stand to which the user has subscribed. Nothing when there are none. */
export async function subscribed(asking: Asking): Promise<Line[]> {
  const own = asking.sets.length > 0 ? await ownSubscriptions(asking) : [];
  if (own.length === 0) return [];
  const sets = await followed(asking);
  const lines = own.map(({ chain, validator }) => {
    const roster = sets.find((set) => set.chain === chain)?.roster;
    const entry = roster?.entries.find(({ address }) => address === validator);
    return roster && entry
      ? `${nameOf(entry)} on ${chain}: ${standingOf(entry, roster)}`
      : `${validator} on ${chain}: not listed`;
  });
  return [plain('Your subscriptions:'), ...say([...lines, ...sets.flatMap(staleness)], MOST_LISTED)];
}
