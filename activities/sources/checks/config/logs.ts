// Where a resource's log is.
import type { z } from 'zod';
import { MINUTE } from '../../../../config/duration';
import * as field from '../../../../config/fields';
import { pathIn } from '../../../../config/process-settings';
import { headers, url, without } from '../../../../config/url';
import { type Access, accessKeys } from '../../prometheus/scraper';
import { byKey, type Labels, labels } from './labels';

export interface FileLog {
  file: string;
  /** At the first look, read what is there already. */
  from_start: boolean;
  labels?: undefined;
}

export interface LokiLog extends Access {
  loki: string;
  query: string;
  tenant?: string;
  headers: Record<string, string>;
  /** How late a line may reach Loki, and still be counted. */
  lateness: number;
  /** Those of its lines, where several resources share the stream. */
  labels: Labels;
}

export interface PubSubLog {
  /** As in `projects/P/subscriptions/S`. */
  pubsub: string;
  /** The path of a key file. */
  credentials?: string;
  /** Of the sink that `gcloud-logs` creates. */
  filter?: string;
  url?: string;
  logging_url?: string;
  labels: Labels;
}

export type LogOptions = FileLog | LokiLog | PubSubLog;

export function logs(folder: string): z.ZodType<LogOptions> {
  const file = field.section({ file: pathIn(folder), from_start: field.flag().default(false) });
  const loki = field.section({
    loki: url.transform(without('/loki/api/v1/query_range')),
    query: field.matching('a LogQL query in quotes, such as \'{job="mina"}\'', /^\{[^]*\}/),
    tenant: field.token('a tenant').optional(),
    headers,
    ...accessKeys(folder),
    lateness: field.duration().default(MINUTE),
    labels,
  });
  const pubsub = field.section({
    pubsub: field.matching(
      'a subscription, as in projects/PROJECT/subscriptions/NAME',
      /^projects\/[\w:.-]+\/subscriptions\/[a-z][\w.-]{2,99}$/i,
    ),
    credentials: pathIn(folder).optional(),
    filter: field.text('a filter of Cloud Logging').optional(),
    url: url.optional(),
    logging_url: url.optional(),
    labels,
  });
  return field.shortFor('file', byKey<LogOptions>({ file, loki, pubsub }));
}
