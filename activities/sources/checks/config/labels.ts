import { z } from 'zod';
import * as field from '../../../../config/fields';

export type Labels = Record<string, string>;

export const labels: z.ZodType<Labels> = z
  .record(
    z.string().max(320),
    field.scalar('a text of up to 300 characters', (text) => (text.length <= 300 ? text : undefined)),
    { error: 'must be a mapping of labels.' },
  )
  .refine((all) => Object.keys(all).length <= 100, 'holds too many labels: the limit is 100.')
  .default({});

export const className = field.name().transform((name) => name.toLowerCase());

/** Picks one of several kinds of mapping, by the key that names the kind. */
export function byKey<T>(kinds: Record<string, z.ZodType<T>>, otherwise?: z.ZodType<T>): z.ZodType<T> {
  const none = z.never({ error: `must be a mapping with one of ${Object.keys(kinds).join(', ')}.` });
  return field.chosen(
    (input) => {
      const keys = field.isMapping(input) ? Object.keys(input).map((key) => key.toLowerCase()) : [];
      return Object.entries(kinds).find(([kind]) => keys.includes(kind))?.[1] ?? otherwise ?? none;
    },
    Object.keys(kinds).map((kind) => ({ [kind]: null })),
  );
}
