import type { z } from 'zod';
import { MINUTE } from '../../../config/duration';
import * as field from '../../../config/fields';
import { patterns } from '../../../config/patterns';
import type { ProbeEntry } from '../../../config/probes';
import { rulesSchema } from '../../../config/rule-settings';
import { type Access, accessFaults, accessKeys, metricsUrl } from '../prometheus/scraper';
import { DEFAULTS } from './rules';

export interface HostOptions extends Access {
  url: string;
  every: number;
  mounts?: string[];
  /** The metrics of one process on the host, whose open files are counted too. */
  process?: string;
}

export function entry(folder: string): z.ZodType<ProbeEntry> {
  const keys = field.section({
    name: field.name().optional(),
    url: metricsUrl,
    every: field.duration(100).default(MINUTE),
    mounts: patterns('every real mount'),
    process: metricsUrl.optional(),
    ...accessKeys(folder),
    rules: rulesSchema(DEFAULTS),
  });
  return field.shortFor('url', keys).transform(({ name: given, rules, ...options }, context) => {
    for (const fault of accessFaults(options)) context.addIssue({ code: 'custom', ...fault });
    const name = given ?? new URL(options.url).host;
    return { subject: name, name, rules, options: options satisfies HostOptions };
  });
}
