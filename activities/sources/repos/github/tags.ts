// For projects that publish tags without releases. A tag has no date, and the list puts high versions first.
import { z } from 'zod';
import { oneLine } from '../../../../config/text';
import type { RepoOptions } from '../config';
import { newRelease } from '../rules';
import type { Change } from '../service';
import { type Api, type Bookmark, bookmarksOf, type Page } from './api';

const tag = z.object({ name: z.string().max(300) }).transform(({ name }) => name);

const PRE_RELEASE = /\d[-._]?(rc|alpha|beta|pre|dev)(?![a-z])|\d-(preview|nightly)/i;

export interface SeenTags {
  bookmarks: Bookmark[];
  known: string[];
  latest?: string;
}

export async function lookAtTags(
  api: Api,
  options: RepoOptions,
  seen: SeenTags | undefined,
): Promise<{ seen: SeenTags; changes: Change[] }> {
  const mostPages = options.account.token === undefined ? 3 : 30;
  const read = (bookmarks: Bookmark[]): Promise<Page<string>[]> =>
    api.pages('listTags', tag, bookmarks, (_, pagesRead) => pagesRead < mostPages);
  const namesIn = (pages: Page<string>[]): string[] => pages.flatMap(({ items = [] }) => items);

  const pages = await read(seen?.bookmarks ?? []);
  // A list that shifts between two pages hides a tag, which would later look new.
  const again = seen === undefined && pages.length > 1 ? await read(bookmarksOf(pages)) : pages;
  const known = new Set(seen?.known);
  const names = namesIn(pages);
  const fresh = seen === undefined ? [] : withoutTail(names, seen, known).filter((name) => !known.has(name));
  const changes = [...new Set(fresh)]
    .reverse()
    .filter((name) => options.prereleases || !PRE_RELEASE.test(name))
    .map((name) => changeOf(name, options));
  const latest = changes.at(-1)?.tag ?? seen?.latest ?? names[0];
  return {
    seen: { bookmarks: bookmarksOf(again), known: [...new Set([...known, ...names, ...namesIn(again)])], latest },
    changes,
  };
}

/** When a tag is deleted, or more pages are read than before, old ones appear at the end. */
function withoutTail(names: string[], { bookmarks }: SeenTags, known: Set<string>): string[] {
  const end = names.findLastIndex((name) => known.has(name));
  return bookmarks.at(-1)?.hasNext && end !== -1 ? names.slice(0, end) : names;
}

function changeOf(name: string, { path, account }: RepoOptions): Change {
  const [shown, prerelease] = [oneLine(name, 100), PRE_RELEASE.test(name)];
  const site = new URL(account.url).origin.replace('//api.', '//');
  return {
    rule: newRelease,
    tag: name,
    link: `${site}/${path}/releases/tag/${encodeURIComponent(oneLine(name, 300))}`,
    lines: [`New ${prerelease ? 'pre-release tag' : 'tag'} of ${path}: ${shown}`],
    values: { tag: shown, name: shown, prerelease, notes: '' },
  };
}
