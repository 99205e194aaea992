import type { z } from 'zod';
import { MINUTE } from '../../../config/duration';
import * as field from '../../../config/fields';
import { patterns } from '../../../config/patterns';
import type { ProbeEntry } from '../../../config/probes';
import { rulesSchema } from '../../../config/rule-settings';
import { baseUrl, without } from '../../../config/url';
import { DEFAULTS } from './rules';

export interface Account {
  url: string;
  username?: string;
  token?: string;
}

export interface RepoOptions {
  service: 'github' | 'dockerhub';
  /** `owner/name`, as the service knows it. */
  path: string;
  every: number;
  tags?: string[];
  prereleases: boolean;
  follow: 'auto' | 'releases' | 'tags';
  account: Account;
}

export const ACCOUNTS = {
  github: field
    .section({ url: baseUrl('https://api.github.com'), token: field.token('a token').optional() })
    .prefault({}),
  dockerhub: field
    .section({
      url: baseUrl('https://hub.docker.com').transform(without('/v2')),
      username: field.text('a user name', 300).optional(),
      token: field.text('an access token').optional(),
    })
    .refine(
      ({ username, token }) => (username === undefined) === (token === undefined),
      'needs both username and token, or neither.',
    )
    .prefault({}),
};

// People paste the address of the repository's page.
const onGithub = field.scalar('a repository such as cosmos/gaia', (text) => {
  const path = text.replace(/^(https?:\/\/)?(www\.)?github\.com\//i, '').replace(/(\.git)?\/?$/, '');
  return /^\w[\w-]{0,99}\/(?!\.\.?$)[\w.-]{1,100}$/.test(path) ? path : undefined;
});

const onDockerhub = field.scalar('an image without its tag, such as library/nginx', (text) => {
  const path = text.replace(/^((https?:\/\/)?hub\.docker\.com\/[r_]|docker\.io)\//i, '').replace(/\/$/, '');
  return /^([a-z\d][\w-]{0,99}\/)?[a-z\d][\w.-]{0,149}$/i.test(path) ? path : undefined;
});

export function entry(): z.ZodType<ProbeEntry> {
  const keys = field.section({
    github: onGithub.optional(),
    dockerhub: onDockerhub.optional(),
    every: field.duration(100).default(15 * MINUTE),
    tags: patterns('every tag'),
    prereleases: field.flag().optional(),
    follow: field.oneOf(['auto', 'releases', 'tags'], 'choice').optional(),
    rules: rulesSchema(DEFAULTS),
  });
  return keys.transform(({ github, dockerhub, every, tags, rules, ...ofGithub }, context) => {
    const [service, subject] =
      github === undefined ? (['dockerhub', dockerhub ?? ''] as const) : (['github', github] as const);
    if ((github === undefined) === (dockerhub === undefined)) context.addIssue('needs either github or dockerhub.');
    for (const [key, value] of Object.entries(ofGithub)) {
      if (dockerhub && value !== undefined)
        context.addIssue({ code: 'custom', path: [key], message: 'is for GitHub only.' });
    }
    const path = github ?? (subject.includes('/') ? subject : `library/${subject}`).toLowerCase();
    const { prereleases = true, follow = 'auto' } = ofGithub;
    const options: Omit<RepoOptions, 'account'> = { service, path, every, tags, prereleases, follow };
    return { subject, name: `${service}/${subject}`, rules, options, accountKey: service };
  });
}
