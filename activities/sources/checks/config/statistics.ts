// What a check reads, and what it makes of that.
import type { z } from 'zod';
import { MINUTE, SECOND } from '../../../../config/duration';
import * as field from '../../../../config/fields';
import type { Json } from '../../../plugins/api';
import { settings } from '../../../plugins/config';
import { pattern } from '../pattern';
import { byKey, type Labels, labels } from './labels';

export type Read =
  | { logs: string; fields: Labels; path?: string }
  | { graphql: string; path?: string }
  | { json: string; path?: string }
  | { metric: string; labels: Labels }
  | { provider: string; with: Record<string, Json>; path?: string };

const AGGREGATES = ['sum', 'mean', 'median', 'min', 'max', 'spread', 'count'] as const;

export type Aggregate = (typeof AGGREGATES)[number];

export type Method =
  { type: 'last' | 'unchanged_for'; window?: undefined } | { type: 'count' | 'rate' | 'mean'; window: number };

export interface StatisticOptions {
  /** Their samples are pooled. */
  reads: Read[];
  method: Method;
  across?: Aggregate;
}

const path = field.text('a path such as a.b', 300).optional();

const query = field.text('a GraphQL query', 10_000).transform((text, context) => {
  // It is sent again and again, and a Mina daemon's mutations move funds.
  if (/(^|\})\s*(mutation|subscription)\b/.test(text.replace(/#.*/g, '')))
    context.addIssue('must be a query, and change nothing.');
  return text;
});

const read = byKey<Read>({
  logs: field.section({ logs: pattern, fields: labels, path }),
  graphql: field.section({ graphql: query, path }),
  json: field.section({ json: field.matching("a route under the resource's http, such as /status", /^\/\S*$/), path }),
  metric: field.section({ metric: field.matching('the name of a metric', /^[a-z_:][\w:.]*$/i), labels }),
  provider: field.section({ provider: field.text("the name of a plug-in's provider", 100), with: settings, path }),
});

const windowed = (['count', 'rate', 'mean'] as const).map((type): [string, z.ZodType<Method>] => [
  type,
  field.section({ [type]: field.duration(SECOND) }).transform((given) => ({ type, window: given[type] ?? 0 })),
]);

const plain = field.scalar(
  'last, unchanged_for, or one of { count: 10m }, { rate: 5m }, { mean: 5m }',
  (text): Method | undefined => {
    const type = text.toLowerCase();
    return type === 'last' || type === 'unchanged_for' ? { type } : undefined;
  },
);

export const statisticShape = {
  read: field.someOf(read, 'reads', 10, 'nothing'),
  statistic: byKey(Object.fromEntries(windowed), plain).optional(),
  across: field.oneOf(AGGREGATES, 'aggregate').optional(),
};

export function statisticOf(
  written: { read: Read[]; statistic?: Method; across?: Aggregate },
  context: z.RefinementCtx,
): StatisticOptions {
  const { read: reads, across } = written;
  // A line has no value of its own, so counting is all that can be done with it.
  const hasBareLines = reads.some((one) => 'logs' in one && one.path === undefined);
  const method: Method =
    written.statistic ?? (hasBareLines ? { type: 'count', window: 10 * MINUTE } : { type: 'last' });
  const fault = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
  if (hasBareLines && (method.type === 'last' || method.type === 'mean'))
    fault('statistic', 'needs a value. Give the read a path into the JSON of a line, or count the lines.');
  if (reads.some((one) => 'logs' in one) && !reads.every((one) => 'logs' in one))
    fault('read', 'mixes lines with values. Make two statistics of them, and join those in value.');
  return { reads, method, across };
}

export const statistics = field
  .named(field.section(statisticShape).transform(statisticOf), 'statistics', 20)
  .transform((all) => Object.fromEntries(Object.entries(all).map(([name, one]) => [name.toLowerCase(), one])));
