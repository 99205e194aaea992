import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { DockerHub } from '../../services/dockerhub';
import { cleanUp } from '../../support/basics';
import { describeRecorded, RECORDED } from '../../support/needs';
import { Looks } from './looks';

afterEach(cleanUp);

const added = (tag) => `New tag library/nginx:${tag}`;
const updated = (tag) => `The tag library/nginx:${tag} was pushed again`;
const deleted = (tag) => `The tag library/nginx:${tag} was deleted`;

async function watched({ keys = {}, tags = 3, isLoggedIn = false, prepare = (hub): unknown => hub } = {}) {
  const hub = await new DockerHub().start();
  const nginx = hub.create('library/nginx').fill(tags);
  prepare(hub);
  const account = { url: hub.url, ...(isLoggedIn && hub.login) };
  const [repo] = await Looks.of({ dockerhub: account, repos: [{ dockerhub: 'nginx', ...keys }] });
  expect(await repo.look()).toEqual([]);
  return { hub, nginx, repo };
}

test('a new tag, a new digest and a deletion of an official image are each told once, in order', async () => {
  const { nginx, repo } = await watched({ tags: 250 });
  nginx.push('1.0').push('old-7').push('1.1').tags.delete('old-0');
  expect(await repo.restart().looks(3)).toEqual([added('1.0'), updated('old-7'), added('1.1'), deleted('old-0')]);
  expect(repo.sent.map(({ notification }) => notification.rule)).toEqual([
    'new_tag',
    'tag_updated',
    'new_tag',
    'tag_deleted',
  ]);
  expect(repo.sent[0].notification.values).toEqual({ tag: '1.0', digest: nginx.tags.get('1.0').digest });
});

test('a push of the same content is nothing', async () => {
  const { nginx, repo } = await watched();
  nginx.push('old-0', '0');
  expect(await repo.looks(2)).toEqual([]);
});

test('a filter chooses tags', async () => {
  const { nginx, repo } = await watched({ keys: { tags: ['1.*', '!*-alpine'] } });
  nginx.push('1.2-alpine').push('1.2').push('latest').tags.delete('old-0');
  expect(await repo.looks(3)).toEqual([added('1.2')]);
});

test('without a login, a tag beyond the first thousand is neither deleted nor new', async () => {
  const { hub, nginx, repo } = await watched({ tags: 1500 });
  nginx.push('1.0').push('1.1');
  expect(await repo.looks(3)).toEqual([added('1.0'), added('1.1')]);
  for (const tag of ['old-1400', 'old-1401', 'old-1402']) nginx.tags.delete(tag);
  expect(await repo.looks(3)).toEqual(['old-1400', 'old-1401', 'old-1402'].map(deleted));
  nginx.push('old-3');
  expect(await repo.looks(2)).toEqual([updated('old-3')]);
  expect(hub.requests.filter(({ status }) => status !== 200)).toEqual([]);
});

test('a refusal to page past a thousand is no error', async () => {
  const { hub, repo } = await watched({
    tags: 1500,
    isLoggedIn: true,
    prepare: (hub) => (hub.before = ({ query }) => (query.get('page') > 10 ? { status: 403 } : undefined)),
  });
  expect(await repo.looks(3)).toEqual([]);
  expect(hub.requests.some(({ status }) => status === 403)).toBe(true);
});

test('with a login, the whole list is read only when something there has changed', async () => {
  const { hub, nginx, repo } = await watched({ tags: 1500, isLoggedIn: true });
  hub.requests.length = 0;
  expect([await repo.look(), hub.requests.length]).toEqual([[], 10]);
  hub.sessions.clear();
  nginx.tags.delete('old-3');
  expect(await repo.looks(3)).toEqual([deleted('old-3')]);
  hub.sessions.clear();
  hub.login.token = 'revoked';
  expect(await repo.look()).toEqual(['firing error refused']);
});

test('a flood of tags is one message', async () => {
  const { nginx, repo } = await watched();
  nginx.fill(400, 'build');
  expect(await repo.looks(2)).toEqual([expect.stringContaining('400 new_tag changes')]);
});

test('through any failed pages and shifting lists, exactly what happened is told', async () => {
  const step = fc.record({ act: fc.constantFrom('add', 'update', 'delete', 'fail'), page: fc.constantFrom(1, 2, 3) });
  const property = fc.asyncProperty(fc.array(step, { maxLength: 6 }), async (steps) => {
    const { hub, nginx, repo } = await watched({ tags: 230 });
    const [happened, told] = [[], []];
    for (const [index, { act, page }] of steps.entries()) {
      const tag = act === 'add' ? `new-${index}` : `old-${index * 43}`;
      hub.onPage(page, () => {
        if (act === 'fail') return { status: 500 };
        happened.push({ add: added, update: updated, delete: deleted }[act](tag));
        if (act === 'delete') nginx.tags.delete(tag);
        else nginx.push(tag);
      });
      told.push(...(await repo.look()));
    }
    told.push(...(await repo.looks(3)));
    expect(told.filter((line) => !/^(firing|resolved)/.test(line)).sort()).toEqual(happened.sort());
  });
  await fc.assert(property.afterEach(cleanUp), { seed: 5, numRuns: 25 });
});

test('a list that shifts during the first look hides no tag that would later look new', async () => {
  const shift = (hub) => hub.onPage(2, () => void hub.images.get('library/nginx').tags.delete('old-249'));
  const { repo } = await watched({ tags: 250, prepare: shift });
  expect(await repo.looks(3)).toEqual([deleted('old-249')]);
});

test('a repository that does not exist is an error, and its first look is still silent', async () => {
  const hub = await new DockerHub().start();
  const [repo] = await Looks.of({ dockerhub: { url: hub.url }, repos: [{ dockerhub: 'some/image' }] });
  expect(await repo.look()).toEqual(['firing error not found']);
  hub.create('some/image').fill(3);
  expect(await repo.looks(2)).toEqual(['resolved error']);
});

test('a rate limit means waiting until the time that it names', async () => {
  const { hub, repo } = await watched({ keys: { every: '10s' } });
  hub.quota.used = 180;
  expect(await repo.look()).toEqual([]);
  expect(repo.waitMs).toBeGreaterThan(40_000);
  await repo.look();
  expect(hub.requests.map(({ status }) => status)).toEqual([200, 429, 200]);
});

describeRecorded('a recorded reply of Docker Hub', () => {
  test('tags without a digest of their own are compared by their images', async () => {
    const { results } = JSON.parse(readFileSync(join(RECORDED, 'releases/dockerhub-tags.json'), 'utf8'));
    const body = { count: 10, next: null, results };
    const { repo } = await watched({ prepare: (hub) => (hub.before = () => ({ body })) });
    results[1].images.reverse();
    results[0].images[2].digest = 'sha256:other';
    expect(await repo.looks(2)).toEqual([updated('unstable-slim')]);
  });
});
