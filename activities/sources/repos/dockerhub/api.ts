import { z } from 'zod';
import { parseJson } from '../../../../config/text';
import { Endpoint, type HttpReply } from '../../../http';
import { fingerprintOf } from '../../../live-config';
import type { Account, RepoOptions } from '../config';
import { itemsOf, timeOf, Unreadable } from '../service';
import { refusalOf, type Visit } from '../visit';

/** Docker Hub refuses the pages after these to anyone who is not logged in. */
export const ANONYMOUS_PAGES = 10;

export interface Tag {
  name: string;
  /** When it was last touched, which orders the list. It can move with no new content. */
  at: number;
  id?: number;
  digest?: string;
  /** Stands for the digests of its images, for a tag that has none of its own. */
  images?: string;
}

export interface TagPage {
  /** Of the whole repository. */
  count: number;
  hasNext: boolean;
  tags: Tag[];
}

const digest = z.string().max(200).nullish();

const tag = z
  .object({
    name: z.string().min(1).max(300),
    id: z.number().nullish(),
    last_updated: z.string().nullish(),
    tag_last_pushed: z.string().nullish(),
    digest,
    images: z.array(z.object({ digest })).nullish(),
  })
  .transform((one): Tag => {
    const digests = (one.images ?? []).flatMap((image) => image.digest ?? []).sort();
    return {
      name: one.name,
      at: timeOf(one.last_updated ?? one.tag_last_pushed),
      id: one.id ?? undefined,
      digest: one.digest || undefined,
      images: digests.length > 0 ? fingerprintOf(digests) : undefined,
    };
  });

const page = z.object({ count: z.number(), next: z.string().nullish(), results: z.array(z.unknown()) });
const login = z.object({ access_token: z.string().regex(/^[\x21-\x7e]+$/) });

/** The bearer token of each account, for as long as Docker Hub takes it. */
const sessions = new Map<string, Promise<string>>();

async function logIn({ url, username = '', token = '' }: Account, visit: Visit): Promise<string> {
  const endpoint = new Endpoint(url, {}, [token]);
  const reply = await visit.call(endpoint, { path: '/v2/auth/token', json: { identifier: username, secret: token } });
  const { data } = login.safeParse(parseJson(reply.body));
  if (reply.status === 200 && data) return data.access_token;
  const isRefused = reply.status >= 400 && reply.status < 500;
  throw new Unreadable(isRefused ? 'refused' : 'down', `the login failed (${refusalOf(reply, endpoint).message})`);
}

async function get(
  { account, path }: Pick<RepoOptions, 'account' | 'path'>,
  visit: Visit,
  number: number,
  mayRetry = true,
): Promise<[HttpReply, Endpoint]> {
  const key = fingerprintOf(account);
  const session = account.token === undefined ? undefined : (sessions.get(key) ?? logIn(account, visit));
  const forget = (): void => void (sessions.get(key) === session && sessions.delete(key));
  if (session) sessions.set(key, session);
  void session?.catch(forget);

  const endpoint = new Endpoint(account.url, session && { authorization: `Bearer ${await session}` });
  const reply = await visit.call(endpoint, {
    path: `/v2/namespaces/${path.replace('/', '/repositories/')}/tags`,
    query: { page: String(number), page_size: '100', ordering: 'last_updated' },
  });
  if (reply.status !== 401 || !session || !mayRetry) return [reply, endpoint];
  forget();
  return get({ account, path }, visit, number, false);
}

/** Nothing when the list has ended before this page, or the rest of it is refused. */
export async function readPage(options: RepoOptions, visit: Visit, number: number): Promise<TagPage | undefined> {
  const [reply, endpoint] = await get(options, visit, number);
  if ((reply.status === 403 && number > ANONYMOUS_PAGES) || (reply.status === 404 && number > 1)) return undefined;
  if (reply.status !== 200) throw refusalOf(reply, endpoint);
  const { data } = page.safeParse(parseJson(reply.body));
  if (data === undefined) throw new Unreadable('down', 'the reply is not a list of tags');
  return { count: data.count, hasNext: Boolean(data.next), tags: itemsOf(data.results, tag) };
}
