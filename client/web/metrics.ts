// nightduty's own metrics.
import { version } from '../../package.json';
import { SECOND } from '../../config/duration';
import type { ChannelHealth } from '../health';
import { hasSource, isReady, overviewOf } from '../overview';
import type { Access } from './access';
import { exposition, type Family, type Series } from './exposition';
import { ofWatched } from './families';
import { forPublic, PUBLIC_KINDS } from './public-view';
import type { WebDependencies } from './routes';

export async function readMetrics({ store, health }: WebDependencies, access: Access): Promise<string> {
  const isPublic = access === 'public';
  const [isTemporalWell, channels] = await Promise.all([health.isTemporalWell(), isPublic ? [] : health.channels()]);
  const [monitors, now] = [await store.monitors.all(), Date.now()];
  const overview = overviewOf(monitors, await store.monitors.fleetSummary(), now, health.startedAt);
  const checked = monitors.filter((one) => hasSource(one) && (!isPublic || PUBLIC_KINDS.includes(one.kind)));
  const ageOf = (time: number): number => Math.max(0, now - time) / SECOND;

  return exposition('nightduty', [
    ['build_info', 'The version of nightduty.', [[{ version }, 1]]],
    ['temporal_up', 'Whether Temporal answers. Without it no alert goes out.', [[{}, isTemporalWell]]],
    [
      'monitor_ready',
      'Whether the monitor has completed a check recently.',
      checked.map((one) => [{ monitor: one.id }, isReady(one, now, health.startedAt)]),
    ],
    [
      'monitor_last_check_age_seconds',
      'The time since its last completed check.',
      checked.map(({ id, reading }) => [{ monitor: id }, reading && ageOf(reading.checkedAt)]),
    ],
    ...ofChannels(channels, ageOf),
    ...ofWatched(isPublic ? forPublic(overview) : overview),
  ]);
}

function ofChannels(channels: ChannelHealth[], ageOf: (time: number) => number): Family[] {
  const each = (pick: (status: ChannelHealth['status']) => Series[1]): Series[] =>
    channels.map(({ name, status }) => [{ channel: name }, pick(status)]);
  return [
    [
      'channel_up',
      'Whether the channel answers, and its last attempt succeeded.',
      each((status) => status?.failures === 0),
    ],
    ['channel_outbox_messages', 'Messages that wait to be delivered.', each((status) => status?.waiting)],
    [
      'channel_outbox_age_seconds',
      'The age of the first of them.',
      each((status) => status && (status.oldest_at ? ageOf(Date.parse(status.oldest_at)) : 0)),
    ],
    [
      'channel_delivery_failures_total',
      'Attempts that failed or were refused.',
      each((status) => status?.failed_attempts),
    ],
  ];
}
