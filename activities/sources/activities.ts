// The activities that run a source until it is cancelled.
import { setMaxListeners } from 'node:events';
import { Context } from '@temporalio/activity';
import { MINUTE, SECOND } from '../../config/duration';
import { SQLITE } from '../../config/process-settings';
import type { Activities, WatchRequest } from '../../workflows/contract/activities';
import type { Report } from '../../workflows/contract/findings';
import { chainId, CHECKS_ID, FLEET_ID, probeId } from '../../workflows/contract/ids';
import { nameOfWorker } from '../cluster/identity';
import type { Dependencies } from '../dependencies';
import { fingerprintOf } from '../live-config';
import { registry, typeOf } from '../registry';
import { heartbeating, ping, signal } from '../temporal';
import { atMost } from '../waiting';
import type { ChecksOptions } from './checks/config';
import type { HostOptions } from './hosts/config';
import { watchHost } from './hosts/watcher';
import { originOf } from './probe-type';
import { Watch } from './watch';

interface Start {
  watch: Watch;
  ended: Promise<unknown>;
  /** It runs on another config than its monitor's, for want of a better one. */
  isMakeshift: boolean;
  isRemoved?: boolean;
}

export function sourceActivities({
  config,
  store,
  client,
}: Dependencies): Pick<Activities, 'watchChain' | 'watchHost' | 'watchChecks'> {
  // An activity hears of its cancellation only with a heartbeat, up to a minute later. So it is stopped from here.
  const running = new Map<string, Start>();
  const machine = {
    worker: config.current.database === SQLITE ? undefined : nameOfWorker(config.current),
    sources: () => running.size,
  };
  let repairAskedAt = 0;

  config.onChange(() => {
    const { chains, probes, checks } = config.current;
    const wanted = new Set([...Object.keys(chains).map(chainId), ...probes.map(probeId), checks && CHECKS_ID]);
    for (const [monitor, start] of running) {
      start.isRemoved ||= !wanted.has(monitor);
      if (start.isRemoved || start.isMakeshift) start.watch.stop();
    }
  });

  async function send(monitor: string, report: Report): Promise<void> {
    if (await signal(client, monitor, 'report', report)) return;
    if (Math.abs(Date.now() - repairAskedAt) > 5 * SECOND) {
      repairAskedAt = Date.now();
      await signal(client, FLEET_ID, 'repair');
    }
    throw new Error(`the workflow ${monitor} is not running`);
  }

  async function run(request: WatchRequest, options: unknown, source: (watch: Watch) => Promise<void>): Promise<void> {
    const earlier = running.get(request.monitor);
    if (earlier !== undefined && earlier.watch.request.epoch > request.epoch) return;
    earlier?.watch.stop();

    const watch = new Watch(request, store, { send, ping: (monitor) => ping(client, monitor) }, machine);
    const { cancelled } = Context.current();
    setMaxListeners(0, watch.signal);
    cancelled.catch(() => watch.stop());
    const work = Promise.resolve(earlier?.ended).then(() => watch.run(() => source(watch)));
    const start: Start = {
      watch,
      ended: work.catch(() => {}),
      isMakeshift: fingerprintOf(options) !== request.fingerprint,
    };
    running.set(request.monitor, start);
    try {
      await work;
    } finally {
      if (running.get(request.monitor) === start) running.delete(request.monitor);
    }
    // Its monitor is about to retire. If the activity ended first, the monitor would start it again.
    if (start.isRemoved) await atMost(2 * MINUTE, cancelled);
  }

  return {
    watchChain(request) {
      const chain = config.chain(request.chain);
      if (chain === undefined) throw new Error(`the chain ${request.chain} is not in this worker's config`);
      return heartbeating(() =>
        run(request, chain.options, (watch) => typeOf(registry.chains, chain).watch(chain.options, watch)),
      );
    },

    watchHost(request) {
      const host = config.probe(request.monitor);
      if (host === undefined) throw new Error(`the host ${request.subject} is not in this worker's config`);
      const origin = originOf(host, config.current);
      return heartbeating(() =>
        run(request, host.options, (watch) => watchHost(host.options as HostOptions, origin, watch)),
      );
    },

    async watchChecks(request) {
      const { checks } = config.current;
      if (checks === undefined) throw new Error("there are no checks in this worker's config");
      const { watchChecks } = await import('./checks/source.js');
      return heartbeating(() =>
        run(request, checks.options, (watch) => watchChecks(checks.options as ChecksOptions, watch)),
      );
    },
  };
}
