// Resources, and the places in which more are discovered.
import type { z } from 'zod';
import { SECOND } from '../../../../config/duration';
import * as field from '../../../../config/fields';
import { LIMITS } from '../../../../config/limits';
import { CHECKS } from '../../../../config/names';
import { pathIn } from '../../../../config/process-settings';
import type { RuleOverrides } from '../../../../config/rule-settings';
import { url, withPath } from '../../../../config/url';
import { type Access, accessFaults, accessKeys, metricsUrl } from '../../prometheus/scraper';
import { byKey, className, type Labels, labels } from './labels';
import { type LogOptions, logs } from './logs';

export interface ResourceOptions extends Access {
  name: string;
  class: string;
  labels: Labels;
  graphql?: string;
  metrics?: string;
  /** What a `json` read's route is added to. */
  http?: string;
  logs?: LogOptions;
}

export interface PodsOptions extends Access {
  kubernetes: Access & { selector?: string; namespace?: string; url?: string; every: number };
  /** The label that gives a pod's class, and the class of one without it. */
  class_label?: string;
  class: string;
  labels: Labels;
  /** Ports of each pod. */
  graphql?: number;
  metrics?: number;
  http?: number;
  /** `<name>` in it stands for the pod's. */
  logs?: LogOptions;
}

export type DiscoveryOptions = { file: string } | PodsOptions;

export const graphqlUrl = withPath('/graphql');

function shape(folder: string): { [Key in keyof ResourceOptions]-?: z.ZodType<ResourceOptions[Key]> } {
  return {
    name: field.name().refine((name) => name !== CHECKS, 'is a reserved name. Choose another.'),
    class: className.default('node'),
    labels,
    graphql: graphqlUrl.optional(),
    metrics: metricsUrl.optional(),
    http: url.optional(),
    logs: logs(folder).optional(),
    ...accessKeys(folder),
  };
}

function checkAccess(access: Access, context: z.RefinementCtx): void {
  for (const fault of accessFaults({ ...access, url: 'https:' })) context.addIssue({ code: 'custom', ...fault });
}

/** What a file of resources holds. */
export function resourceList(folder: string): z.ZodType<ResourceOptions[]> {
  return field
    .list(field.section(shape(folder)).superRefine(checkAccess), 'resources', LIMITS.resources)
    .superRefine(field.distinct('name', ({ name }) => name));
}

export interface Resources {
  listed: (ResourceOptions & { rules: RuleOverrides })[];
  discoveries: DiscoveryOptions[];
}

export function resources(folder: string, rules: z.ZodType<RuleOverrides>): z.ZodType<Resources> {
  const listed = field.section({ ...shape(folder), rules }).superRefine(checkAccess);
  const cluster = field.section({
    selector: field.text('a label selector, such as app=mina').optional(),
    namespace: field.matching('a namespace', /^[a-z\d-]{1,63}$/).optional(),
    url: url.optional(),
    every: field.duration(100).default(30 * SECOND),
    ...accessKeys(folder),
  });
  const pods = field.section({
    kubernetes: field.shortFor('selector', cluster),
    class_label: field.text('the name of a label').optional(),
    class: className.default('node'),
    labels,
    graphql: field.port().optional(),
    metrics: field.port().optional(),
    http: field.port().optional(),
    logs: logs(folder).optional(),
    ...accessKeys(folder),
  });
  type Entry = Resources['listed'][number] | DiscoveryOptions;
  const entry = byKey<Entry>({ name: listed, file: field.section({ file: pathIn(folder) }), kubernetes: pods }, listed);
  return field
    .list(entry, 'resources', LIMITS.resources)
    .superRefine(field.distinct('name', (one: Entry) => ('name' in one ? one.name : undefined)))
    .transform((all) => ({
      listed: all.filter((one) => 'name' in one),
      discoveries: all.filter((one): one is DiscoveryOptions => !('name' in one)),
    }))
    .prefault([]);
}

/** By class: the class that it is a kind of. */
export type Classes = Record<string, string>;

const BUILT_IN: Classes = { block_producer: 'node', snark_coordinator: 'node', seed: 'node' };

/** Its own class first. It stops short of going round in a circle. */
export function lineageOf(name: string, classes: Classes): string[] {
  const [lineage, parents] = [[name], new Map(Object.entries({ ...BUILT_IN, ...classes }))];
  for (let parent = parents.get(name); parent && !lineage.includes(parent); parent = parents.get(parent))
    lineage.push(parent);
  return lineage;
}

export const classes: z.ZodType<Classes> = field
  .named(className, 'the class that each is a kind of', 100)
  .transform((all) => Object.fromEntries(Object.entries(all).map(([name, parent]) => [name.toLowerCase(), parent])))
  .superRefine((all, context) => {
    for (const [name, parent] of Object.entries(all))
      if (lineageOf(parent, all).includes(name))
        context.addIssue({ code: 'custom', path: [name], message: 'would be a kind of itself.' });
  })
  .default({});
