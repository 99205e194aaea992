// GitHub's lists of releases and tags, with its paging, ETags, redirects and rate limits.
import type { Reply, Request } from './serve';
import { Quota, sha256, StandIn } from './stand-in';

const HOUR = 3_600_000;

class Repository {
  /** Both in the order of their lists. */
  releases = [];
  tags: string[] = [];
  isPrivate = false;
  private made = 0;

  constructor(readonly id: number) {}

  /** `place` is where it comes in the list, which goes by the date of the commit. */
  publish(tag: string, { place = 0, ...rest }: Record<string, unknown> & { place?: number } = {}) {
    const release = {
      id: (this.made += 1),
      tag_name: tag,
      name: tag,
      body: '',
      html_url: `https://github.example/releases/tag/${encodeURIComponent(tag)}`,
      draft: false,
      prerelease: false,
      published_at: rest.draft ? null : this.nextTime(),
      ...rest,
    };
    this.releases.splice(place, 0, release);
    this.tags.unshift(tag);
    return release;
  }

  nextTime() {
    return new Date(Date.UTC(2026, 0) + (this.made += 1) * 1000).toISOString();
  }
}

export class GitHub extends StandIn {
  readonly token = `ghp_${sha256(String(Math.random())).slice(0, 36)}`;
  readonly quotas = { anonymous: new Quota(60, HOUR), token: new Quota(5000, HOUR) };
  private readonly repositories = new Map<string, Repository>();
  private readonly formerNames = new Map<string, Repository>();

  /** Enterprise Server has the prefix `/api/v3`. */
  constructor(private readonly prefix = '') {
    super();
  }

  create(path: string) {
    const repository = new Repository(this.repositories.size + this.formerNames.size + 1);
    this.repositories.set(path, repository);
    return repository;
  }

  rename(from: string, to: string) {
    this.formerNames.set(from, this.repositories.get(from));
    this.repositories.set(to, this.repositories.get(from)).delete(from);
  }

  protected answer(request: Request): Reply {
    const { authorization, 'user-agent': agent } = request.headers;
    if (!agent) return { status: 403, body: 'Please make sure your request has a User-Agent header' };
    if (authorization && authorization.split(' ')[1] !== this.token) return failure(401, 'Bad credentials');
    const quota = this.quotas[authorization ? 'token' : 'anonymous'];
    if (quota.isSpent) return { ...failure(403, 'API rate limit exceeded'), headers: quota.headers };
    const reply = this.list(request);
    if (reply.status !== 304 || !authorization) quota.used += 1;
    return { ...reply, headers: { ...reply.headers, ...quota.headers } };
  }

  private list({ path, query, headers }: Request): Reply {
    const route = new RegExp(`^${this.prefix}/(?:repos/([^/]+/[^/]+)|repositories/(\\d+))/(releases|tags)$`);
    const [, name = '', id, list] = route.exec(path) ?? [];
    const placeOf = ({ id }: Repository) => `${this.url}${this.prefix}/repositories/${id}/${list}`;
    const moved = this.formerNames.get(name);
    if (moved) return { ...failure(301, 'Moved Permanently'), headers: { location: `${placeOf(moved)}?${query}` } };
    const repository =
      this.repositories.get(name.toLowerCase()) ?? [...this.repositories.values()].find((one) => one.id === Number(id));
    if (!repository || (repository.isPrivate && !headers.authorization)) return failure(404, 'Not Found');

    const [page, size] = [Number(query.get('page') ?? 1), Math.min(100, Number(query.get('per_page') ?? 30))];
    const releases = repository.releases.filter(({ draft }) => !draft || headers.authorization);
    const all = list === 'tags' ? repository.tags.map((name) => ({ name })) : releases;
    const body = JSON.stringify(all.slice((page - 1) * size, page * size));
    const etag = `W/"${sha256(body)}"`;
    if (headers['if-none-match'] === etag) return { status: 304, headers: { etag } };
    const link = `<${placeOf(repository)}?per_page=${size}&page=${page + 1}>; rel="next"`;
    return { body, headers: { etag, ...(page * size < all.length && { link }) } };
  }
}

const failure = (status: number, message: string) => ({ status, body: { message } });
