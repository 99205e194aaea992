// What has changed between two readings of a repository's tags. The list is newest first, and may have been cut short.
import type { Tag, TagPage } from './api';

export interface SeenTags {
  tags: Tag[];
  /** How many the repository had. Absent when the list shifted while it was read. */
  count?: number;
  /** Known tags that the last look did not find where they should have been. */
  absent: string[];
  /** The first look may have missed tags up to this time and this id: beyond its pages, or between two of them. */
  floor?: { at: number; id: number };
}

export interface Difference {
  added: Tag[];
  updated: Tag[];
  deleted: Tag[];
  seen: SeenTags;
}

const MOST_KNOWN = 100_000;

function hasNewContent(before: Tag, after: Tag): boolean {
  if (before.digest && after.digest) return before.digest !== after.digest;
  return before.images !== undefined && after.images !== undefined && before.images !== after.images;
}

const highest = (numbers: number[]): number => numbers.reduce((most, one) => Math.max(most, one), 0);

/** True when the pages so far account for every change, so that the rest need not be read. */
export function isRestUnchanged(pages: TagPage[], { tags, count, absent }: SeenTags): boolean {
  const known = new Map(tags.map((tag) => [tag.name, tag]));
  const listed = pages.flatMap((page) => page.tags);
  const [last, added] = [listed.at(-1), listed.filter(({ name }) => !known.has(name)).length];
  const isLastOld = last !== undefined && known.get(last.name)?.at === last.at;
  return isLastOld && absent.length === 0 && pages.every((page) => page.count - added === count);
}

export function compare(pages: TagPage[], before: SeenTags | undefined): Difference {
  const all = pages.flatMap((page) => page.tags);
  const listed = new Map(all.toReversed().map((tag) => [tag.name, tag]));
  const count = pages[0]?.count ?? 0;
  const isWhole = pages.at(-1)?.hasNext === false;
  // A push or a deletion between two pages repeats a tag, or hides one.
  const isSteady =
    listed.size === all.length && pages.every((page) => page.count === count) && (!isWhole || listed.size === count);
  const steadyCount = isSteady ? count : undefined;
  if (before === undefined) {
    const floor =
      isWhole && isSteady
        ? undefined
        : { at: highest(all.map(({ at }) => at)), id: highest(all.map(({ id = 0 }) => id)) };
    return {
      added: [],
      updated: [],
      deleted: [],
      seen: { tags: [...listed.values()], count: steadyCount, absent: [], floor },
    };
  }

  const { floor } = before;
  const known = new Map(before.tags.map((tag) => [tag.name, tag]));
  const oldest = all.reduce((least, { at }) => Math.min(least, at), Infinity);
  const absent = isSteady ? before.tags.filter(({ name, at }) => !listed.has(name) && (isWhole || at > oldest)) : [];
  const wasAbsent = new Set(before.absent);
  const deleted = absent.filter(({ name }) => wasAbsent.has(name));

  const unknown = [...listed.values()].filter(({ name, at }) => !known.has(name) && at > (floor?.at ?? -1));
  // An old tag from beyond the pages read comes to the top when it is pushed again. It keeps its id, and adds to no count.
  const hasOldOnes = floor !== undefined && unknown.length > count - (before.count ?? 0);
  const isOld = ({ id = Infinity }: Tag): boolean => hasOldOnes && id <= floor.id;
  const updated = [...listed.values()].filter((tag) => hasNewContent(known.get(tag.name) ?? tag, tag));

  for (const { name } of deleted) known.delete(name);
  for (const tag of listed.values()) {
    const { digest, images } = known.get(tag.name) ?? tag;
    known.set(tag.name, tag.digest || tag.images ? tag : { ...tag, digest, images });
  }
  const tags = [...known.values()].sort((a, b) => a.at - b.at).slice(-MOST_KNOWN);
  const stillAbsent = isSteady ? absent.map(({ name }) => name) : before.absent;
  return {
    added: unknown.filter((tag) => !isOld(tag)),
    updated: [...updated, ...unknown.filter(isOld)],
    deleted,
    seen: {
      tags,
      count: steadyCount,
      absent: stillAbsent.filter((name) => known.has(name) && !listed.has(name)),
      floor,
    },
  };
}
