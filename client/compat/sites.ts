// The ports of the tools that nightduty replaces. Like theirs, they take no login.
import { Cached } from '../../activities/cached';
import { log } from '../../activities/log';
import type { CheckerSettings, TenderdutySettings } from '../../config/compat';
import { SECOND } from '../../config/duration';
import type { Listen } from '../../config/listen';
import { messageOf } from '../../config/text';
import { EXPOSITION_TYPE } from '../web/exposition';
import { pathOf, type Site } from '../web/listeners';
import type { WebDependencies } from '../web/routes';
import { CheckerMetrics } from './checker/metrics';
import { readDashboard } from './tenderduty/dashboard';
import { Entries } from './tenderduty/entries';
import { tenderdutyMetrics } from './tenderduty/metrics';
import { sockets } from './tenderduty/sockets';

/** However many ask, the read model is read at most this often. */
const FRESH_FOR = SECOND / 2;

interface Reply {
  status?: number;
  headers: Record<string, string>;
  body: string;
}

const text = (body: string, status?: number): Reply => ({ status, headers: { 'content-type': 'text/plain' }, body });

const json = (value: unknown): Reply => ({
  headers: { 'content-type': 'application/json', 'access-control-allow-origin': '*' },
  body: JSON.stringify(value),
});

function siteOf(key: string, listen: Listen, routes: Record<string, () => Reply | Promise<Reply>>): Site {
  const replies = new Map(
    Object.entries(routes).map(([path, route]) => [path, new Cached(FRESH_FOR, async () => route())]),
  );
  const paths = [...replies.keys()];
  async function replyTo(path: string): Promise<Reply> {
    try {
      return (await replies.get(path)?.get()) ?? text(`No such route. Try ${paths[0]}.\n`, 404);
    } catch (error) {
      log.warn(`A request failed: ${messageOf(error)}`);
      return text('The state cannot be read. The log says why.\n', 503);
    }
  }
  return {
    key: `compat.${key}`,
    listen,
    paths,
    answer: (request, response) =>
      void replyTo(pathOf(request)).then(({ status = 200, headers, body }) =>
        response.writeHead(status, { ...headers, 'x-content-type-options': 'nosniff' }).end(body),
      ),
  };
}

const metricsRoute = (read: () => Promise<string>) => async (): Promise<Reply> => ({
  headers: { 'content-type': EXPOSITION_TYPE },
  body: await read(),
});

async function ofTenderduty(dependencies: WebDependencies, settings: TenderdutySettings): Promise<Site[]> {
  const { token, public: isPublic } = dependencies.config.current.http;
  // Whoever keeps strangers from nightduty's own log would not want them to read this one.
  const hidesLogs = settings.hide_logs ?? (isPublic || token !== undefined);
  const entries = new Entries(dependencies, settings.labels);
  // The running totals start here. If that fails, they go back to when each validator was first watched.
  await entries.read().catch(() => {});

  const sites: Site[] = [];
  if (settings.metrics) {
    const metrics = metricsRoute(async () => tenderdutyMetrics(await entries.read(), Date.now()));
    sites.push(siteOf('tenderduty.metrics', settings.metrics, { '/metrics': metrics }));
  }
  if (settings.dashboard) {
    const dashboard = new Cached(FRESH_FOR, async () =>
      readDashboard(dependencies.store, await entries.read(), hidesLogs),
    );
    const site = siteOf('tenderduty.dashboard', settings.dashboard, {
      '/state': async () => json((await dashboard.get()).state),
      '/logs': async () => json((await dashboard.get()).logs),
      '/logsenabled': () => json({ enabled: !hidesLogs }),
      '/ws': () => text('This is a websocket, for a limited number of clients.\n', 400),
    });
    sites.push({ ...site, upgrade: sockets(() => dashboard.get()) });
  }
  return sites;
}

function ofChecker(dependencies: WebDependencies, settings: CheckerSettings): Site {
  const metrics = new CheckerMetrics(dependencies, settings);
  return siteOf('missed_blocks_checker.metrics', settings.metrics, {
    '/metrics': metricsRoute(() => metrics.read()),
    '/healthcheck': () => text('ok'),
  });
}

export async function compatSites(dependencies: WebDependencies): Promise<Site[]> {
  const { tenderduty, missed_blocks_checker: checker } = dependencies.config.current.compat;
  return [
    ...(tenderduty ? await ofTenderduty(dependencies, tenderduty) : []),
    ...(checker ? [ofChecker(dependencies, checker)] : []),
  ];
}
