import { SECOND } from '../../../config/duration';
import type { Origin } from '../../../workflows/contract/findings';
import { pause } from '../../waiting';
import type { Observation } from '../chain-type';
import type { Watch } from '../watch';
import type { HostOptions } from './config';
import { Host, type HostState } from './host';
import { Endpoints, overviewOf, readingOf } from './reading';

const SOON = 10 * SECOND;

/** Scrapes until `watch.signal` aborts. */
export async function watchHost(options: HostOptions, origin: Origin, watch: Watch): Promise<void> {
  const { monitor, subject } = watch.request;
  const host = new Host(subject, options, watch.rulesOf(subject), watch.saved as HostState | undefined);
  const endpoints = new Endpoints(options);
  watch.freshFor = 4 * options.every + 2 * SOON;
  watch.keep({ state: host.state, tracks: [] });
  try {
    while (!watch.signal.aborted) {
      const startedAt = performance.now();
      const { event, isUnsettled, ...account } = host.take(await endpoints.scrape(watch.signal));
      watch.emit(monitor, event && { ...origin, ...event });
      watch.report([{ monitor, origin, ...account }], Date.now());
      const period = isUnsettled ? Math.min(options.every, SOON) : options.every;
      await pause(Math.max(period / 10, startedAt + period - performance.now()), watch.signal);
    }
  } finally {
    await endpoints.close();
  }
}

export async function observe(options: HostOptions): Promise<Omit<Observation, 'subject'>> {
  const endpoints = new Endpoints(options);
  const scrapes = await endpoints.scrape().finally(() => endpoints.close());
  const reading = readingOf(scrapes, options);
  if (reading === undefined) return { ok: false, found: scrapes.host.problem ?? '' };
  const { summary } = overviewOf(reading);
  if (scrapes.process?.problem) return { ok: false, found: `${summary}; its process: ${scrapes.process.problem}` };
  return {
    ok: reading.cpuTimes !== undefined || reading.memory !== undefined || reading.mounts.length > 0,
    found: summary,
  };
}
