// The one process that `run` and `demo` start: the server, the worker, the API and the heartbeat.
import { fingerprintOfConfig, type LiveConfig } from '../activities/live-config';
import { log } from '../activities/log';
import type { Store } from '../activities/store/store';
import { atMost, pause } from '../activities/waiting';
import { ConfigError } from '../config/document';
import { SECOND } from '../config/duration';
import { messageOf } from '../config/text';
import type { Environment } from '../config/variables';
import { temporalTarget } from '../worker/connection';
import { claimDataDir } from '../worker/data-dir';
import { EmbeddedServer } from '../worker/embedded/server';
import { keepMemorySmall } from '../worker/memory';
import { STILL_IN_FORCE } from '../workflows/contract/status';
import { describeApplied } from './cli/render';
import type { Control } from './control';
import { countsOf, describeCounts } from './counts';
import type { Health } from './health';

type Stop = () => unknown;

/** Loading holds up the process, and with it the steps before the server's launch. */
const LAUNCH = SECOND / 4;

/** What runs, once the workflows match the config. */
export interface Running {
  store: Store;
  health: Health;
}

/** Runs until a signal asks it to stop. If `onReady` gives a promise, it runs only until that is settled. */
export async function serve(
  config: LiveConfig,
  env: Environment,
  onReady?: (running: Running) => Promise<void> | undefined,
): Promise<void> {
  keepMemorySmall();
  const stops: Stop[] = [];
  let control: Control | undefined;
  let reloadAsked = false;
  const asked = new Promise<void>((resolve) => {
    for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => resolve());
  });
  process.on('SIGHUP', () => (control ? void reload(config, control) : (reloadAsked = true)));
  // Whoever reads the output may go away. That is the console channel's failure, and no reason to stop watching.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

  async function runParts(): Promise<void> {
    const { started, ended, running } = await start(config, env, stops);
    control = started;
    if (reloadAsked) void reload(config, started);
    const failed = ended.then(() => Promise.reject(new Error('The worker has stopped.')));
    await Promise.race([failed, onReady?.(running) ?? failed]);
  }

  try {
    const wasAsked = await Promise.race([asked.then(() => true), runParts()]);
    if (wasAsked) log.info('Stopping. Open incidents, mutes and undelivered messages are kept.');
  } finally {
    for (const stop of stops.reverse()) await stop();
  }
}

async function start(
  config: LiveConfig,
  env: Environment,
  stops: Stop[],
): Promise<{ started: Control; ended: Promise<void>; running: Running }> {
  const { data_dir, database, temporal, http, channels } = config.current;
  const target = temporalTarget(temporal, env);
  stops.push(claimDataDir(data_dir));
  const starting = target.isEmbedded ? EmbeddedServer.start(data_dir, temporal) : undefined;
  // Whatever fails next, the server is stopped. Its own failure is thrown below.
  const settled = starting?.catch(() => undefined);
  stops.push(async () => (await Promise.race([settled, pause(SECOND)]))?.stop());
  // The rest takes a second to load, and so does the server to start. It gets a moment to be launched.
  if (settled) await atMost(LAUNCH, settled);
  const { Store, Membership, identityOf, Health, startWeb, startWorker, chatActivities, Control, beat } =
    await import('./parts.js');

  const store = await Store.open(data_dir, database);
  stops.push(() => store.close());
  const membership = new Membership(identityOf(config.current), config, store);
  const health = new Health(config, store, membership);
  const web = await startWeb({ config, store, health });
  stops.push(() => web.close());

  const server = await starting;
  const worker = await startWorker(
    target,
    { config, store },
    (dependencies) => ({ ...chatActivities(dependencies, health), ...membership.activities() }),
    membership.self.queue,
  );
  stops.push(() => worker.stop());

  const control = new Control(worker.client, temporal.task_queue);
  const { problems } = await Promise.race([
    control.apply({ restarted: true, worker: membership.self }),
    worker.ended.then(() => ({ problems: [] })),
  ]);
  if (problems !== undefined) throw new Error(problems.join('\n'));
  health.client = worker.client;
  const stopping = new AbortController();
  void beat(config, health, stopping.signal);
  if (membership.self.canShare) void membership.keepUp((self) => control.apply({ worker: self }), stopping.signal);
  stops.push(() => stopping.abort());

  const host = http.listen.host.includes(':') ? `[${http.listen.host}]` : http.listen.host;
  log.info(`Watching ${describeCounts(countsOf(config.current))}. Alerts go to ${Object.keys(channels).join(', ')}.`);
  log.info(`Dashboard: ${http.url ?? `http://${host}:${http.listen.port}/`}`);
  log.info(
    server ? `Temporal's web UI: http://127.0.0.1:${temporal.ui_port}` : `Temporal: ${target.connection.address}`,
  );
  return { started: control, ended: worker.ended, running: { store, health } };
}

async function reload(config: LiveConfig, control: Control): Promise<void> {
  try {
    const result = await control.apply({ fingerprint: fingerprintOfConfig(await config.read()) });
    if (result.problems !== undefined) throw new Error(result.problems.join('\n'));
    for (const line of describeApplied(result)) log.info(line);
    for (const line of result.behind ?? []) log.warn(line);
  } catch (error) {
    for (const line of messageOf(error).split('\n')) log.error(line);
    if (error instanceof ConfigError) log.error(STILL_IN_FORCE);
  }
}
