import { createHash, timingSafeEqual } from 'node:crypto';
import fastify, { type FastifyError, type FastifyInstance } from 'fastify';
import type { LiveConfig } from '../../activities/live-config';
import { log } from '../../activities/log';
import type { Store } from '../../activities/store/store';
import { SECOND } from '../../config/duration';
import { codeOf, messageOf } from '../../config/text';
import type { Health } from '../health';
import { readBlocks } from './blocks';
import type { HttpProblem } from './problem';
import { readValidators } from './validators';

export interface WebDependencies {
  config: LiveConfig;
  store: Store;
  health: Health;
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export async function startWeb({ config, store, health }: WebDependencies): Promise<FastifyInstance> {
  const { listen, token } = config.current.http;
  const app = fastify({
    forceCloseConnections: true,
    requestTimeout: 10 * SECOND,
    bodyLimit: 1024,
    routerOptions: { maxParamLength: 300 },
  });
  const isLetIn = (authorization = ''): boolean =>
    token === undefined || timingSafeEqual(digest(authorization), digest(`Bearer ${token}`));

  app.addHook('onRequest', async (request, reply) => {
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    if (request.routeOptions.url?.startsWith('/api/') && !isLetIn(request.headers.authorization)) {
      await reply.code(401).header('www-authenticate', 'Bearer').send({ error: 'Send http.token as a bearer token.' });
    }
  });
  app.setNotFoundHandler((_request, reply) => reply.code(404).send({ error: 'No such route. Try /api/v1/status.' }));
  app.setErrorHandler((error: FastifyError | HttpProblem, _request, reply) => {
    if (error.statusCode !== undefined && error.statusCode < 500)
      return reply.code(error.statusCode).send({ error: error.message });
    log.warn(`A request failed: ${error.message}`);
    return reply.code(503).send({ error: 'The state cannot be read. The log says why.' });
  });

  app.get('/healthz', () => ({ ok: true }));

  app.get('/readyz', async (_request, reply) => {
    const notReady = await health.notReady();
    return reply.code(notReady.length > 0 ? 503 : 200).send({ ready: notReady.length === 0, not_ready: notReady });
  });

  app.get('/api/v1/status', () => health.overview());

  app.get<{ Params: { chain: string } }>('/api/v1/chains/:chain/validators', ({ params }) =>
    readValidators(store, params.chain),
  );

  app.get<{ Params: { chain: string; address: string } }>(
    '/api/v1/chains/:chain/validators/:address/blocks',
    async ({ params, query }) => ({
      blocks: await readBlocks(store, params.chain, params.address, query),
    }),
  );

  try {
    await app.listen(listen);
  } catch (error) {
    const reason =
      codeOf(error) === 'EADDRINUSE' ? 'is in use' : `cannot be opened on ${listen.host} (${messageOf(error)})`;
    throw new Error(
      `Port ${listen.port} ${reason}. Stop what is listening there, or set http.listen to another port.`,
      { cause: error },
    );
  }
  return app;
}
