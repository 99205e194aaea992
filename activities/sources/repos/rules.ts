import { severityOf } from '../../../config/rule-settings';
import { monitorFailing } from '../monitor-failing';
import { type Declaration, defaultsOf, eventRule, type Rule, UNKNOWN } from '../rule';
import type { Outage } from './service';

/** Each change is told by itself, however many there are in an hour. */
function change(name: string, about: string): Declaration {
  return { ...eventRule(name, 'info', about), defaults: { severity: 'info', limit: 'off' } };
}

export const newRelease = change('new_release', 'A release is published on GitHub, or a tag where those are followed.');
export const newTag = change('new_tag', 'Docker Hub has a new tag.');
export const tagUpdated = change('tag_updated', 'A tag on Docker Hub has a new digest.');
export const tagDeleted = change('tag_deleted', 'A tag is gone from Docker Hub in two looks in a row.');

export const repoUnreadable: Rule<{ repo: string; outage?: Outage; isUnknown: boolean }> = {
  name: 'repo_unreadable',
  about:
    'The service has been down for this long. A repository that is not found, or refused, is an `error` at once. A rate limit counts only after two hours.',
  unit: 'duration',
  defaults: { warning: '1h' },
  judge({ repo, outage, isUnknown }, settings, now) {
    if (outage === undefined) return isUnknown ? UNKNOWN : undefined;
    const { since, reason, detail } = outage;
    const common = { since, values: { reason }, recovery: `${repo} can be read again` };
    if (reason === 'down' || reason === 'rate limited') {
      return { ...common, lines: [`${repo} has been unreadable`, `${reason}: ${detail}`] };
    }
    // Waiting will not mend these.
    const severity = severityOf(settings, now - since) === 'critical' ? 'critical' : 'error';
    return { ...common, severity, lines: [`${repo} cannot be read`, `${reason}: ${detail}`] };
  },
};

export const DECLARATIONS = [newRelease, newTag, tagUpdated, tagDeleted, repoUnreadable, monitorFailing];

export const DEFAULTS = defaultsOf(DECLARATIONS);
