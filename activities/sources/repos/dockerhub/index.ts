import { count, oneLine } from '../../../../config/text';
import type { Declaration } from '../../rule';
import type { RepoOptions } from '../config';
import { newTag, tagDeleted, tagUpdated } from '../rules';
import type { Change, Service } from '../service';
import type { Visit } from '../visit';
import { ANONYMOUS_PAGES, readPage, type Tag, type TagPage } from './api';
import { compare, isRestUnchanged, type SeenTags } from './compare';

const MOST_PAGES = 300;

async function readPages(options: RepoOptions, visit: Visit, seen: SeenTags | undefined): Promise<TagPage[]> {
  const mostPages = options.account.token === undefined ? ANONYMOUS_PAGES : MOST_PAGES;
  const pages: TagPage[] = [];
  while (pages.length < mostPages && pages.at(-1)?.hasNext !== false) {
    if (pages.length === ANONYMOUS_PAGES && seen && isRestUnchanged(pages, seen)) break;
    const page = await readPage(options, visit, pages.length + 1);
    if (page === undefined) break;
    pages.push(page);
  }
  return pages;
}

function changeOf(rule: Declaration, { name, at, digest }: Tag, { path, account }: RepoOptions): Change {
  const tag = oneLine(name, 128);
  const headlines = new Map([
    [newTag, `New tag ${path}:${tag}`],
    [tagUpdated, `The tag ${path}:${tag} was pushed again`],
    [tagDeleted, `The tag ${path}:${tag} was deleted`],
  ]);
  const content = digest && rule !== tagDeleted ? oneLine(digest, 80) : undefined;
  const page = path.startsWith('library/') ? path.replace('library', '_') : `r/${path}`;
  return {
    rule,
    tag: name,
    at: rule === tagDeleted ? undefined : at,
    link: `${new URL(account.url).origin}/${page}/tags?name=${encodeURIComponent(tag)}`,
    lines: [headlines.get(rule) ?? '', ...(content ? [`its digest is ${content}`] : [])],
    values: { tag, ...(content && { digest: content }) },
  };
}

export const dockerhub: Service<SeenTags> = {
  async look(options, visit, before) {
    const pages = await readPages(options, visit, before);
    const { added, updated, deleted, seen } = compare(pages, before);
    const pushes = [
      ...added.map((tag) => changeOf(newTag, tag, options)),
      ...updated.map((tag) => changeOf(tagUpdated, tag, options)),
    ];
    const changes = [
      ...pushes.sort((a, b) => (a.at ?? 0) - (b.at ?? 0)),
      ...deleted.map((tag) => changeOf(tagDeleted, tag, options)),
    ];
    const latest = pages[0]?.tags[0]?.name;
    const summary = `${count(pages[0]?.count ?? 0, 'tag')}${latest ? `, latest ${oneLine(latest, 128)}` : ''}`;
    return { seen, changes, summary };
  },
};
