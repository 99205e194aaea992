// What GitHub and Docker Hub have in common.
import type { z } from 'zod';
import type { Occurrence } from '../rule';
import type { RepoOptions } from './config';
import type { Visit } from './visit';

export const TITLES = { github: 'GitHub', dockerhub: 'Docker Hub' };

export type Reason = 'not found' | 'refused' | 'down' | 'rate limited';

export class Unreadable extends Error {
  constructor(
    readonly reason: Reason,
    detail: string,
  ) {
    super(detail);
  }
}

export interface Outage {
  since: number;
  reason: Reason;
  detail: string;
}

export interface Change extends Pick<Occurrence, 'rule' | 'lines' | 'values'> {
  tag: string;
  /** When it was published, if the service says. */
  at?: number;
  link?: string;
}

export interface Sight<Seen> {
  /** All that the next look must know, as JSON. */
  seen: Seen;
  /** Oldest first. The config's filter on tags is yet to be applied. */
  changes: Change[];
  summary: string;
}

export interface Service<Seen = unknown> {
  /** With no `seen` this is the first look, which finds no change. It throws `Unreadable` if any page fails. */
  look(options: RepoOptions, visit: Visit, seen: Seen | undefined): Promise<Sight<Seen>>;
}

/** The items that have the right shape. One that has not is dropped, and the page is kept. */
export function itemsOf<Item>(page: unknown[], schema: z.ZodType<Item>): Item[] {
  return page.flatMap((item) => {
    const { data } = schema.safeParse(item);
    return data === undefined ? [] : [data];
  });
}

/** A service's timestamp, or 0 where it gives none. */
export function timeOf(text: string | null | undefined): number {
  return Math.max(0, Date.parse(text ?? '') || 0);
}

/** Loaded when needed, since Octokit takes long to load. */
export async function serviceOf({ service }: RepoOptions): Promise<Service> {
  return service === 'github'
    ? (await import('./github/index.js')).github
    : (await import('./dockerhub/index.js')).dockerhub;
}
