import { formatDuration } from '../../config/duration';
import { splitTarget } from '../../config/names';
import { formatNumber } from '../../config/text';
import type { Board } from '../web/schemas';

export const NOTHING = '–';

export const figure = (value: number | null | undefined): string =>
  typeof value === 'number' ? formatNumber(value) : NOTHING;

export const since = (time: string, now: number): string => formatDuration(now - Date.parse(time));

export const until = (time: string, now: number): string => formatDuration(Date.parse(time) - now);

export const clock = (time: string): string =>
  new Date(time).toLocaleString(undefined, {
    month: 'short',
    day: 'numeric',
    hour: '2-digit',
    minute: '2-digit',
    second: '2-digit',
    hourCycle: 'h23',
  });

export const shortened = (address: string): string =>
  address.length > 24 ? `${address.slice(0, 15)}…${address.slice(-6)}` : address;

/** A mute's target, with a validator's moniker in place of its address. */
export function targetName({ chains }: Board, target: string): string {
  const { chain, subject } = splitTarget(target);
  const moniker = chains
    .find(({ name }) => name === chain)
    ?.validators.find(({ address }) => address === subject)?.moniker;
  return subject === undefined ? chain : `${moniker || subject} on ${chain}`;
}
