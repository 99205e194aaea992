// GitHub documents no order for releases, so a release is new by its id and tag, and never by its place in the list.
import { z } from 'zod';
import { oneLine } from '../../../../config/text';
import { readUrl } from '../../../../config/url';
import type { RepoOptions } from '../config';
import { newRelease } from '../rules';
import { type Change, timeOf } from '../service';
import { type Api, type Bookmark, bookmarksOf } from './api';

const MOST_PAGES = 10;

const release = z.object({
  id: z.number(),
  tag_name: z.string().max(300),
  name: z.string().nullish(),
  body: z.string().nullish(),
  html_url: z.string().max(1000).nullish(),
  draft: z.boolean().nullish(),
  prerelease: z.boolean().nullish(),
  published_at: z.string().nullish(),
});

type Release = z.infer<typeof release>;

export interface SeenReleases {
  bookmarks: Bookmark[];
  /** `isOwed` marks a pre-release that was left out, and is told if it becomes a full release. */
  known: [id: number, tag: string, isOwed?: true][];
  /** The first look may have missed what was published before this: beyond its pages, or between two of them. */
  floor: number;
  latest?: { tag: string; at: number };
}

export async function lookAtReleases(
  api: Api,
  options: RepoOptions,
  seen: SeenReleases | undefined,
): Promise<{ seen: SeenReleases; changes: Change[] }> {
  const known = new Map(seen?.known.map((one) => [one[0], one]));
  const tags = new Map(seen?.known.map((one) => [one[1], one]));
  const recordOf = ({ id, tag_name }: Release): SeenReleases['known'][number] | undefined =>
    known.get(id) ?? tags.get(tag_name);
  const isNew = (one: Release): boolean =>
    seen !== undefined && !recordOf(one) && timeOf(one.published_at) > seen.floor;

  // With a token, a page that has not changed is free. Without one, each costs a sixtieth of the hour's requests.
  const pages = await api.pages('listReleases', release, seen?.bookmarks ?? [], ({ items = [] }, read) => {
    return read < MOST_PAGES && (options.account.token !== undefined || items.slice(-1).some(isNew));
  });
  const listed = pages.flatMap(({ items = [] }) => items).filter(({ draft }) => !draft);
  const oldestFirst = listed.reverse().sort((a, b) => timeOf(a.published_at) - timeOf(b.published_at));

  const changes: Change[] = [];
  let latest = seen?.latest;
  for (const one of oldestFirst) {
    const [before, at] = [recordOf(one), timeOf(one.published_at)];
    const isLeftOut = one.prerelease === true && !options.prereleases;
    const isOwed = one.prerelease === true && (before ? before[2] : isLeftOut);
    if (isNew(one) ? !isLeftOut : before?.[2] && !one.prerelease) changes.push(changeOf(one, options));
    const record: SeenReleases['known'][number] = isOwed ? [one.id, one.tag_name, true] : [one.id, one.tag_name];
    if (before && before[0] !== one.id) known.delete(before[0]);
    known.set(one.id, record);
    tags.set(one.tag_name, record);
    if (!isLeftOut && at >= (latest?.at ?? 0)) latest = { tag: oneLine(one.tag_name, 100), at };
  }
  const floor = seen?.floor ?? (pages[0]?.hasNext ? timeOf(oldestFirst.at(-1)?.published_at) : -1);
  return { seen: { bookmarks: bookmarksOf(pages), known: [...known.values()], floor, latest }, changes };
}

function changeOf(one: Release, { path }: RepoOptions): Change {
  const [tag, name, prerelease] = [oneLine(one.tag_name, 100), oneLine(one.name ?? '', 150), one.prerelease === true];
  const notes = oneLine(withoutComments(one.body ?? ''), 300);
  const title = name === '' || name === tag ? tag : name.includes(tag) ? name : `${name} (${tag})`;
  return {
    rule: newRelease,
    tag: one.tag_name,
    at: timeOf(one.published_at),
    link: readUrl(one.html_url ?? ''),
    lines: [
      `New ${prerelease ? 'pre-release' : 'release'} of ${path}: ${title}`,
      ...(notes ? [`its notes begin: ${notes}`] : []),
    ],
    values: { tag, name: name || tag, prerelease, notes },
  };
}

/** Notes are Markdown, and often begin with a template's comment and a heading. */
function withoutComments(notes: string): string {
  return notes
    .slice(0, 5000)
    .replace(/<!--.*?(-->|$)/gs, '')
    .replace(/^#+ /gm, '');
}
