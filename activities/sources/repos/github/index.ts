import { oneLine } from '../../../../config/text';
import type { Service } from '../service';
import { Api } from './api';
import { lookAtReleases, type SeenReleases } from './releases';
import { lookAtTags, type SeenTags } from './tags';

/** A list that is no longer followed is forgotten, so that following it again begins with a silent look. */
export const github: Service<{ releases?: SeenReleases; tags?: SeenTags }> = {
  async look(options, visit, seen = {}) {
    const [api, { follow }] = [new Api(options, visit), options];
    const releases = follow === 'tags' ? undefined : await lookAtReleases(api, options, seen.releases);
    const followsTags = follow === 'tags' || (follow === 'auto' && releases?.seen.known.length === 0);
    const tags = followsTags ? await lookAtTags(api, options, seen.tags) : undefined;

    const toldAsTags = new Set(seen.tags?.known);
    const changes = [...(releases?.changes.filter(({ tag }) => !toldAsTags.has(tag)) ?? []), ...(tags?.changes ?? [])];
    const [noun, latest] = tags ? ['tag', tags.seen.latest] : ['release', releases?.seen.latest?.tag];
    const summary = latest === undefined ? `no ${noun} yet` : `latest ${noun} ${oneLine(latest, 100)}`;
    return { seen: { releases: releases?.seen, tags: tags?.seen }, changes, summary };
  },
};
