import type { z } from 'zod';
import * as field from '../../../../config/fields';

export interface Group {
  /** Its lower bound, in percent of the window. */
  from: number;
  /** The emoji of a validator that comes into it from below, and from above. */
  worse: string;
  better: string;
}

export interface SetOptions {
  min_interval: number;
  groups: Group[];
  /** For a chain with no slashing window of its own. */
  window: number;
  /** Requests a second. */
  backfill_rate: number;
}

const BOUNDS = [0, 0.5, 1, 5, 10, 25, 50, 75, 90, 100];
const MOST_BOUNDS = 30;

const bound = field.scalar('a percentage from 0 to 100', (text) => {
  const value = Number(/^(\d*\.?\d+) ?%?$/.exec(text.slice(0, 32))?.[1]);
  return value <= 100 ? value : undefined;
});
const emoji = field.list(field.matching('an emoji, or a short word', /^\S{1,24}$/), 'emoji', MOST_BOUNDS).optional();

const isRising = (bounds: number[]): boolean => bounds.every((one, index) => one > (bounds[index - 1] ?? -1));

const settings = field
  .section({
    min_interval: field.duration().default(0),
    groups: field
      .list(bound, 'bounds', MOST_BOUNDS)
      .refine(
        (bounds) => bounds.length >= 3 && bounds[0] === 0 && bounds.at(-1) === 100 && isRising(bounds),
        'must be three or more bounds that rise from 0 to 100.',
      )
      .default(BOUNDS),
    emoji_worse: emoji,
    emoji_better: emoji,
    window: field.integer(1, 1_000_000).default(10_000),
    backfill_rate: field.integer(1, 10_000).default(500),
  })
  .transform(({ groups: bounds, emoji_worse, emoji_better, ...rest }, context): SetOptions => {
    for (const [key, given] of Object.entries({ emoji_worse, emoji_better })) {
      if (given === undefined || given.length === bounds.length - 1) continue;
      context.addIssue({ code: 'custom', path: [key], message: `needs ${bounds.length - 1}, one for each group.` });
    }
    const groups = bounds.slice(0, -1).map((from, index) => ({
      from,
      worse: emoji_worse?.[index] ?? (from < 5 ? '🟡' : from < 50 ? '🟠' : '🔴'),
      better: emoji_better?.[index] ?? (from === 0 ? '🟢' : from < 25 ? '🟡' : '🟠'),
    }));
    return { ...rest, groups };
  });

export const wholeSet: z.ZodType<SetOptions | undefined> = field.chosen<SetOptions | undefined>((input) =>
  field.isMapping(input) ? settings : field.flag().transform((isOn) => (isOn ? settings.parse({}) : undefined)),
);
