// Docker Hub's list of tags, with its paging, login and rate limit.
import type { Reply, Request } from './serve';
import { Quota, sha256, StandIn } from './stand-in';

class Image {
  /** Oldest first. */
  readonly tags = new Map();
  private pushes = 0;

  /** The same `content` gives the same digest. */
  push(name: string, content = String(this.pushes)) {
    const id = this.tags.get(name)?.id ?? this.pushes + 1;
    const at = new Date(Date.UTC(2026, 0) + (this.pushes += 1) * 1000).toISOString();
    const digest = `sha256:${sha256(content)}`;
    this.tags.delete(name);
    this.tags.set(name, { id, name, last_updated: at, tag_last_pushed: at, digest, images: [{ digest }] });
    return this;
  }

  fill(count: number, prefix = 'old') {
    for (let number = 0; number < count; number += 1) this.push(`${prefix}-${number}`);
    return this;
  }
}

export class DockerHub extends StandIn {
  readonly login = { username: 'operator', token: `dckr_pat_${sha256(String(Math.random())).slice(0, 27)}` };
  readonly sessions = new Set<string>();
  readonly quota = new Quota(180, 60_000);
  private readonly images = new Map<string, Image>();

  create(path: string) {
    return this.images.set(path, new Image()).get(path);
  }

  protected answer(request: Request): Reply {
    const { quota } = this;
    if (quota.isSpent) {
      const headers = { ...quota.headers, 'x-retry-after': quota.headers['x-ratelimit-reset'] };
      return { ...failure(429, 'Rate limit exceeded'), headers };
    }
    quota.used += 1;
    return {
      ...(request.path === '/v2/auth/token' ? this.logIn(request) : this.list(request)),
      headers: quota.headers,
    };
  }

  private logIn({ json }: Request): Reply {
    const { username, token } = this.login;
    if (json?.identifier !== username || json.secret !== token) return failure(401, 'incorrect credentials');
    const session = sha256(String(Math.random()));
    this.sessions.add(session);
    return { body: { access_token: session } };
  }

  private list({ path, query, headers: { authorization } }: Request): Reply {
    if (authorization && !this.sessions.has(authorization.replace('Bearer ', ''))) return failure(401, 'token expired');
    const [, namespace, name] = /^\/v2\/namespaces\/([^/]+)\/repositories\/([^/]+)\/tags$/.exec(path) ?? [];
    const image = this.images.get(`${namespace}/${name}`);
    const [page, size] = [Number(query.get('page') ?? 1), Math.min(100, Number(query.get('page_size') ?? 10))];
    const from = (page - 1) * size;
    if (!image || (page > 1 && from >= image.tags.size)) return failure(404, 'object not found');
    if (from >= 1000 && !authorization) return failure(403, 'pagination offset too large for anonymous requests');
    const all = [...image.tags.values()].reverse();
    const next = from + size < all.length ? `${this.url}${path}?page=${page + 1}&page_size=${size}` : null;
    return { body: { count: all.length, next, results: all.slice(from, from + size) } };
  }
}

const failure = (status: number, message: string) => ({ status, body: { message } });
