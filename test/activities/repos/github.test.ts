import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { GitHub } from '../../services/github';
import { cleanUp } from '../../support/basics';
import { describeRecorded, RECORDED } from '../../support/needs';
import { Looks } from './looks';

afterEach(cleanUp);

const released = (...tags) => tags.map((tag) => `New release of cosmos/gaia: ${tag}`);
const tagged = (...tags) => tags.map((tag) => `New tag of cosmos/gaia: ${tag}`);
const numbered = (count, prefix) => Array.from({ length: count }, (_, number) => `${prefix}${number}`);

/** After its first look, which must be silent. */
async function watched({ keys = {}, releases = 3, tags = [], hasToken = true, prefix = '' } = {}) {
  const github = await new GitHub(prefix).start();
  const gaia = github.create('cosmos/gaia');
  gaia.tags = [...tags];
  for (const tag of numbered(releases, 'v1.')) gaia.publish(tag);
  const account = { url: github.url + prefix, token: hasToken ? github.token : undefined };
  const [repo] = await Looks.of({ github: account, repos: [{ github: 'cosmos/gaia', ...keys }] });
  expect(await repo.look()).toEqual([]);
  return { github, gaia, repo };
}

describe('releases', () => {
  test('one is told once, with its name, tag, link and the start of its notes', async () => {
    const { gaia, repo } = await watched();
    gaia.publish('v2.0', { name: 'Theta\u202e', body: `<!-- template -->\n## Upgrade\r\nnow ${'x'.repeat(9000)}` });
    expect(await repo.looks(3)).toEqual(released('Theta (v2.0)'));
    expect(repo.last).toMatchObject({
      rule: 'new_release',
      severity: 'info',
      subject: 'cosmos/gaia',
      link: 'https://github.example/releases/tag/v2.0',
      values: { tag: 'v2.0', name: 'Theta', notes: expect.stringMatching(/^Upgrade now x{200,300}…$/) },
    });
  });

  test.each([true, false])(
    'all that came while nightduty was off is told once, in order (token: %s)',
    async (hasToken) => {
      const { gaia, repo } = await watched({ hasToken });
      for (const tag of numbered(230, 'v2.')) gaia.publish(tag);
      await repo.restart().ask();
      expect(await repo.restart().looks(2)).toEqual(released(...numbered(230, 'v2.')));
      expect(await repo.restart().look()).toEqual([]);
    },
  );

  test('a look at nothing new is conditional, and free with a token', async () => {
    const { github, repo } = await watched({ releases: 150 });
    await repo.looks(2);
    expect(github.requests.map(({ status }) => status)).toEqual([200, 200, 304, 304, 304, 304]);
    expect(github.quotas.token.used).toBe(2);
  });

  test.each([true, false])('an edit, a deletion and a remake raise nothing (token: %s)', async (hasToken) => {
    const { gaia, repo } = await watched({ releases: 120, hasToken });
    Object.assign(gaia.releases[1], { name: 'Edited', body: 'more', tag_name: 'moved' });
    gaia.releases.splice(3, 5);
    const [{ tag_name }] = gaia.releases.splice(0, 1);
    expect(await repo.look()).toEqual([]);
    gaia.publish(tag_name);
    expect(await repo.looks(2)).toEqual([]);
  });

  test('a backport that sorts below the newest is told, and nothing else', async () => {
    const { gaia, repo } = await watched({ releases: 150 });
    gaia.publish('v0.9.1', { place: 130 });
    expect(await repo.looks(2)).toEqual(released('v0.9.1'));
  });

  test('a draft is told when it is published', async () => {
    const { gaia, repo } = await watched();
    const draft = gaia.publish('v2.0', { draft: true });
    expect(await repo.look()).toEqual([]);
    Object.assign(draft, { draft: false, published_at: gaia.nextTime() });
    expect(await repo.looks(2)).toEqual(released('v2.0'));
  });

  test.each([
    [true, ['New pre-release of cosmos/gaia: v2.0'], []],
    [false, [], released('v2.0')],
  ])('with prereleases: %s, one that is promoted is told once', async (prereleases, first, second) => {
    const { gaia, repo } = await watched({ keys: { prereleases } });
    const release = gaia.publish('v2.0', { prerelease: true });
    expect(await repo.look()).toEqual(first);
    release.prerelease = false;
    expect(await repo.looks(2)).toEqual(second);
  });

  test('a filter chooses tags', async () => {
    const { gaia, repo } = await watched({ keys: { tags: ['v*', '!*-lsm'] } });
    for (const tag of ['api/v2', 'v2.0-lsm', 'v2.0']) gaia.publish(tag);
    expect(await repo.look()).toEqual(released('v2.0'));
  });

  test('through any failed pages and shifting lists, each that stays is told once and nothing else is', async () => {
    const step = fc.record({
      publish: fc.array(fc.nat(210), { maxLength: 3 }),
      trouble: fc.constantFrom('none', 'fail', 'delete', 'publish'),
      page: fc.constantFrom(1, 2, 3),
    });
    const property = fc.asyncProperty(fc.array(step, { maxLength: 5 }), async (steps) => {
      const { github, gaia, repo } = await watched({ releases: 210 });
      const [made, told] = [[], []];
      const publish = (place) => void made.push(gaia.publish(`v2.${made.length}`, { place }).tag_name);
      const remove = () =>
        void gaia.releases.splice(
          gaia.releases.findIndex(({ name }) => name.startsWith('v1')),
          1,
        );
      const troubles = { none: () => {}, fail: () => ({ status: 502 }), delete: remove, publish: () => publish(0) };
      for (const { publish: places, trouble, page } of steps) {
        places.forEach(publish);
        github.onPage(page, troubles[trouble]);
        told.push(...(await repo.look()));
      }
      told.push(...(await repo.looks(2)));
      expect(told.filter((line) => !/^(firing|resolved)/.test(line)).sort()).toEqual(released(...made).sort());
    });
    await fc.assert(property.afterEach(cleanUp), { seed: 5, numRuns: 20 });
  });
});

describe('tags', () => {
  test('a project without releases has its tags told, and not again as releases', async () => {
    const { gaia, repo } = await watched({ releases: 0, tags: ['v1.1', 'v1.0'] });
    gaia.tags = ['v2.0', 'v2.0-rc1', 'v1.1', 'v1.0.1', 'v1.0'];
    expect(await repo.looks(2)).toEqual([
      ...tagged('v1.0.1'),
      'New pre-release tag of cosmos/gaia: v2.0-rc1',
      ...tagged('v2.0'),
    ]);
    gaia.publish('v2.0');
    gaia.publish('v3.0');
    expect(await repo.looks(2)).toEqual(released('v3.0'));
  });

  test('an old tag that a deletion brings into view is not new', async () => {
    const { gaia, repo } = await watched({ keys: { follow: 'tags' }, tags: numbered(500, 't'), hasToken: false });
    gaia.tags.splice(5, 20, 'fresh');
    expect(await repo.looks(2)).toEqual(tagged('fresh'));
  });
});

test('a repository that was renamed on an Enterprise server is followed', async () => {
  const { github, gaia, repo } = await watched({ prefix: '/api/v3' });
  github.rename('cosmos/gaia', 'cosmos/hub');
  gaia.isPrivate = true;
  gaia.publish('v2.0');
  expect(await repo.looks(2)).toEqual(released('v2.0'));
});

test('the token does not follow a redirect to another server', async () => {
  const [{ github, repo }, other] = [await watched(), await new GitHub().start()];
  github.before = () => ({ status: 301, headers: { location: other.url } });
  expect([await repo.look(), other.requests]).toEqual([['firing error refused'], []]);
});

describe('repo_unreadable', () => {
  test.each([
    [404, 'not found'],
    [401, 'refused'],
    [403, 'refused'],
  ])('HTTP %i is %s at once, without the token, and what came meanwhile is told', async (status, reason) => {
    const { github, gaia, repo } = await watched();
    github.before = ({ headers }) => ({ status, body: { message: `no ${headers.authorization}` } });
    expect(await repo.looks(2)).toEqual([`firing error ${reason}`]);
    expect(JSON.stringify(repo.last)).not.toContain(github.token);
    gaia.publish('v2.0');
    github.before = () => {};
    expect((await repo.look()).sort()).toEqual([...released('v2.0'), 'resolved error']);
  });

  test.each([{ status: 503 }, { body: '<html>' }, { body: [{ odd: 1 }] }])(
    '%j is down, after an hour',
    async (reply) => {
      const { github, repo } = await watched();
      github.before = () => reply;
      expect(await repo.looks(4)).toEqual([]);
      expect(await repo.looks(2)).toEqual(['firing warning down']);
      github.before = () => {};
      expect(await repo.looks(2)).toEqual(['resolved warning']);
    },
  );
});

describe('a rate limit', () => {
  test('is waited out in silence by all that share the token, through a restart', async () => {
    const github = await new GitHub().start();
    const repositories = ['a/one', 'a/two'].map((path) => github.create(path));
    for (const repository of repositories) repository.publish('v1');
    const repos = [{ github: 'a/one' }, { github: 'a/two' }];
    const [one, two] = await Looks.of({ github: { url: github.url, token: github.token }, repos });
    await Promise.all([one.look(), two.look()]);
    repositories[1].publish('v2');
    github.quotas.token.used = 5000;

    expect(await one.look()).toEqual([]);
    two.waitMs = 0;
    expect([await two.look(), await two.restart().look()]).toEqual([[], []]);
    expect(github.requests.map(({ status }) => status)).toEqual([200, 200, 403]);
    expect(Math.round(two.waitMs / 60_000)).toBe(45);
    expect(await two.look()).toEqual(['New release of a/two: v2']);
  });

  test('obeys retry-after, and is told if it never ends', async () => {
    const { github, repo } = await watched();
    github.before = () => ({ status: 429, headers: { 'retry-after': 1800 } });
    expect([await repo.looks(4), Math.round(repo.waitMs / 60_000)]).toEqual([[], 30]);
    expect(await repo.looks(2)).toEqual(['firing warning rate limited']);
  });
});

describeRecorded('recorded replies of GitHub', () => {
  const recorded = (name) => JSON.parse(readFileSync(join(RECORDED, `releases/github-${name}.json`), 'utf8'));

  test('a release of Gaia', async () => {
    const { gaia, repo } = await watched();
    gaia.releases.push(recorded('gaia-release'));
    expect(await repo.look()).toEqual(released('v17.2.0'));
    expect(repo.last.link).toBe('https://github.com/cosmos/gaia/releases/tag/v17.2.0');
  });

  test('a list of thirty, three of them pre-releases', async () => {
    const { gaia, repo } = await watched({ releases: 0 });
    gaia.releases = recorded('release-list');
    const told = await repo.look();
    expect([told.length, told.filter((line) => line.includes('pre-release')).length]).toEqual([30, 3]);
    expect(repo.last.values.tag).toBe('v2.12.8');
  });

  test('a rate limit without its headers', async () => {
    const { github, repo } = await watched();
    github.before = () => ({ status: 403, body: recorded('rate-limit') });
    expect([await repo.look(), Math.round(repo.waitMs / 1000)]).toEqual([[], 60]);
  });
});
