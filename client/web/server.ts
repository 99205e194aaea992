import fastify, { type FastifyError, type FastifyInstance, type FastifyRequest } from 'fastify';
import { z } from 'zod';
import { log } from '../../activities/log';
import { SECOND } from '../../config/duration';
import { describeFaults } from '../../config/fields';
import { compatSites } from '../compat/sites';
import { type Access, Gate } from './access';
import { serveAssets } from './assets';
import { Boards } from './board';
import { EXPOSITION_TYPE } from './exposition';
import { feed } from './feed';
import { openPorts, type Site } from './listeners';
import { readMetrics } from './metrics';
import { EVENTS_PATH, openApi } from './openapi';
import { HttpProblem } from './problem';
import { publicNames } from './public-view';
import { ROUTES, type WebDependencies } from './routes';
import { requests } from './schemas';

const HEADERS = {
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; " +
    "form-action 'none'; frame-ancestors 'none'",
};

/** Of each kind of access, so that the public cannot crowd out the operator. */
const MOST_FEEDS = 100;

const login = z.object({ token: z.string() });

function parsed<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input ?? {});
  if (result.success) return result.data;
  throw new HttpProblem(400, describeFaults(result.error));
}

/** A page that has sent no token is asked to log in, and only then hears that it must wait. */
function unauthorized(gate: Gate, { ip, headers, routeOptions }: FastifyRequest, message: string): HttpProblem {
  const hasGuessed = headers.authorization !== undefined || routeOptions.url === '/login';
  const seconds = hasGuessed ? Math.ceil(gate.guesses.waitOf(ip) / SECOND) : 0;
  return seconds > 0
    ? new HttpProblem(429, `Too many wrong tokens. Try again in ${seconds} s.`, { 'retry-after': String(seconds) })
    : new HttpProblem(401, message, { 'www-authenticate': 'Bearer' });
}

function needs(gate: Gate, request: FastifyRequest, least: Access): Access {
  const access = gate.accessOf(request);
  if (access === 'operator' || access === least) return access;
  if (gate.hasLogin) throw unauthorized(gate, request, 'Log in, or send http.token as a bearer token.');
  throw new HttpProblem(403, 'This nightduty is public, and so is read-only and shows no history or log.');
}

/** A proxy may pass the path of `http.url` on, or take it off. */
function withoutPrefix(url: string | undefined): (request: { url?: string }) => string {
  const prefix = url === undefined ? '' : new URL(url).pathname.replace(/\/$/, '');
  return ({ url: path = '/' }) => (path.startsWith(`${prefix}/`) ? path.slice(prefix.length) : path);
}

function guard(app: FastifyInstance, gate: Gate): void {
  app.addHook('onRequest', (request, reply, next) => {
    const { headers, method, routeOptions } = request;
    reply.headers(HEADERS);
    if (!gate.isOurHost(headers) && routeOptions.url !== '/healthz')
      return next(new HttpProblem(403, 'This host name is not known. Behind a proxy, set http.url.'));
    next(
      method !== 'POST' || gate.isOurPage(headers)
        ? undefined
        : new HttpProblem(403, 'A page on another site may not do that.'),
    );
  });
  // A form on another site can send text without asking first, and cannot send JSON.
  app.removeContentTypeParser('text/plain');
  app.setNotFoundHandler((_request, reply) => reply.code(404).send({ error: 'No such route. Try /api/v1/status.' }));
  app.setErrorHandler((error: FastifyError | HttpProblem, _request, reply) => {
    const { statusCode = 500, message } = error;
    if (error instanceof HttpProblem) reply.headers(error.headers);
    if (statusCode < 500 || error instanceof HttpProblem) return reply.code(statusCode).send({ error: message });
    log.warn(`A request failed: ${message}`);
    return reply.code(503).send({ error: 'The state cannot be read. The log says why.' });
  });
}

function serveSessions(app: FastifyInstance, gate: Gate): void {
  app.post('/login', (request, reply) => {
    if (!gate.isToken(parsed(login, request.body).token, request))
      throw unauthorized(gate, request, 'That is not the token.');
    return reply.header('set-cookie', gate.sessionCookie(request.headers)).send({ message: 'Logged in.' });
  });
  app.post('/logout', ({ headers }, reply) =>
    reply.header('set-cookie', gate.sessionCookie(headers, 0)).send({ message: 'Logged out.' }),
  );
}

function serveApi(app: FastifyInstance, gate: Gate, dependencies: WebDependencies): void {
  const boards = new Boards(dependencies.store, dependencies.health, gate.hasLogin);
  for (const route of ROUTES) {
    app.route<{ Params: Record<'chain' | 'address' | 'id', string> }>({
      method: route.method,
      url: route.path,
      handler(request) {
        const access = needs(gate, request, route.access);
        const input = route.input && parsed(route.input, route.method === 'GET' ? request.query : request.body);
        return route.answer({ ...dependencies, boards, access, input, params: request.params });
      },
    });
  }
  app.get('/api/v1/openapi.json', openApi);

  const feeds = { operator: 0, public: 0 };
  app.get(EVENTS_PATH, { exposeHeadRoute: false }, async (request, reply) => {
    const withLog = parsed(requests.events, request.query).log !== undefined;
    const access = needs(gate, request, withLog ? 'operator' : 'public');
    if (feeds[access] >= MOST_FEEDS) throw new HttpProblem(503, `The limit is ${MOST_FEEDS} open pages.`);
    // The last header keeps nginx from holding events back.
    reply.hijack().raw.writeHead(200, { ...HEADERS, 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
    feeds[access] += 1;
    await feed(reply.raw, async () => (gate.accessOf(request) === access ? boards.of(access) : undefined), withLog);
    feeds[access] -= 1;
  });
}

export async function startWeb(dependencies: WebDependencies): Promise<{ close(): Promise<void> }> {
  const { config, health } = dependencies;
  const { listen, url } = config.current.http;
  const gate = new Gate(config.current.http);
  const app = fastify({
    bodyLimit: 8192,
    routerOptions: { maxParamLength: 300 },
    rewriteUrl: withoutPrefix(url),
  });
  guard(app, gate);
  serveAssets(app);
  serveSessions(app, gate);
  serveApi(app, gate, dependencies);

  app.get('/healthz', () => ({ ok: true }));

  app.get('/readyz', async (request, reply) => {
    const notReady = await health.notReady();
    const named = gate.accessOf(request) === 'operator' ? notReady : publicNames(notReady);
    return reply.code(notReady.length > 0 ? 503 : 200).send({ ready: notReady.length === 0, not_ready: named });
  });

  app.get('/metrics', async (request, reply) => {
    const text = await readMetrics(dependencies, needs(gate, request, 'public'));
    return reply.type(EXPOSITION_TYPE).send(text);
  });

  await app.ready();
  const own: Site = {
    key: 'http.listen',
    listen,
    paths: ['/metrics'],
    isMain: true,
    answer: (request, response) => app.routing(request, response),
  };
  const closePorts = await openPorts([own, ...(await compatSites(dependencies))]);
  return {
    async close() {
      closePorts();
      await app.close();
    },
  };
}
