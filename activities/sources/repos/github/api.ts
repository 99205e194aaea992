import { Octokit } from '@octokit/rest';
import type { z } from 'zod';
import { Endpoint } from '../../../http';
import type { RepoOptions } from '../config';
import { itemsOf, Unreadable } from '../service';
import { refusalOf, type Visit } from '../visit';

const MOST_REDIRECTS = 3;

/** What makes the next request for a page conditional. */
export interface Bookmark {
  etag?: string;
  hasNext: boolean;
}

export interface Page<Item> extends Bookmark {
  /** Absent when the page has not changed. */
  items?: Item[];
}

const silent = (): void => {};

/** One repository's lists. Octokit's requests go through `visit`, which gives them a deadline, a size cap and a turn. */
export class Api {
  private readonly octokit: Octokit;
  private readonly origin: Endpoint;

  constructor(
    private readonly options: RepoOptions,
    private readonly visit: Visit,
  ) {
    this.origin = new Endpoint(options.account.url);
    this.octokit = new Octokit({
      auth: options.account.token,
      baseUrl: this.origin.url.href.replace(/\/$/, ''),
      log: { debug: silent, info: silent, warn: silent, error: silent },
      request: { fetch: (url: string, { headers }: { headers: Record<string, string> }) => this.fetch(url, headers) },
    });
  }

  /** Reads page after page, for as long as `goesOn` says so of the last. */
  async pages<Item>(
    list: 'listReleases' | 'listTags',
    schema: z.ZodType<Item>,
    bookmarks: Bookmark[],
    goesOn: (page: Page<Item>, pagesRead: number) => boolean,
  ): Promise<Page<Item>[]> {
    for (const pages: Page<Item>[] = []; ;) {
      const { items, ...bookmark } = await this.page(list, pages.length + 1, bookmarks[pages.length]);
      const page = { ...bookmark, items: items && itemsOf(items, schema) };
      if (items?.length && !page.items?.length) throw new Unreadable('down', 'the reply has an unknown shape');
      pages.push(page);
      if (!page.hasNext || !goesOn(page, pages.length)) return pages;
    }
  }

  private async page(list: 'listReleases' | 'listTags', page: number, last?: Bookmark): Promise<Page<unknown>> {
    const [owner = '', repo = ''] = this.options.path.split('/');
    const conditions = last?.etag ? { 'if-none-match': last.etag } : {};
    try {
      const { data, headers } = await this.octokit.rest.repos[list]({
        owner,
        repo,
        per_page: 100,
        page,
        headers: conditions,
      });
      if (!Array.isArray(data)) throw new Unreadable('down', 'the reply is not a list');
      return { items: data, etag: headers.etag, hasNext: /rel="next"/.test(headers.link ?? '') };
    } catch (error) {
      // Octokit throws for a page that has not changed, and wraps what `fetch` throws.
      const { status, cause } = error as { status?: number; cause?: unknown };
      if (status !== 304) throw cause ?? error;
      if (last === undefined) throw new Unreadable('down', 'HTTP 304 for a page that was never read');
      return last;
    }
  }

  /** A repository that was renamed redirects to its new place. The token follows it on the same server only. */
  private async fetch(url: string, headers: Record<string, string>, redirects = 0): Promise<Response> {
    const endpoint = new Endpoint(url, { ...headers, ...this.origin.headers });
    const reply = await this.visit.call(endpoint);
    const { status, body } = reply;
    if (status === 200 || status === 304) {
      const kept = ['etag', 'link'].flatMap((name) =>
        reply.headers[name] ? [[name, String(reply.headers[name])]] : [],
      );
      return new Response(status === 200 ? body : null, {
        status,
        headers: [...kept, ['content-type', 'application/json']],
      });
    }
    const next = typeof reply.headers.location === 'string' ? URL.parse(reply.headers.location, url) : null;
    if (next === null || status >= 400) throw refusalOf(reply, endpoint);
    if (next.origin !== this.origin.url.origin) throw new Unreadable('refused', 'it redirects to another server');
    if (redirects === MOST_REDIRECTS) throw new Unreadable('down', 'it redirects in a circle');
    next.search ||= endpoint.url.search;
    return this.fetch(next.href, headers, redirects + 1);
  }
}

export function bookmarksOf(pages: Page<unknown>[]): Bookmark[] {
  return pages.map(({ etag, hasNext }) => ({ etag, hasNext }));
}
