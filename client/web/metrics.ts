// Prometheus metrics. They are made afresh for each scrape, so the series of a retired monitor go away by themselves.
import { Counter, Gauge, Registry } from 'prom-client';
import { version } from '../../package.json';
import { SECOND } from '../../config/duration';
import { SEVERITIES } from '../../config/severity';
import type { ChannelHealth } from '../health';
import { hasSource, isReady, type Overview, overviewOf } from '../overview';
import type { Access } from './access';
import { forPublic, PUBLIC_KINDS } from './public-view';
import type { WebDependencies } from './routes';

type Labels = Record<string, string>;
/** A series whose value is not known is left out, since zero would be a claim. */
type Series = [labels: Labels, value: number | boolean | null | undefined];
type Family = [name: string, help: string, series: Series[]];

export async function readMetrics({ store, health }: WebDependencies, access: Access): Promise<string> {
  const isPublic = access === 'public';
  const [isTemporalWell, channels] = await Promise.all([health.isTemporalWell(), isPublic ? [] : health.channels()]);
  const [monitors, now] = [await store.monitors.all(), Date.now()];
  const overview = overviewOf(monitors, await store.monitors.fleetSummary(), now, health.startedAt);
  const checked = monitors.filter((one) => hasSource(one) && (!isPublic || PUBLIC_KINDS.includes(one.kind)));
  const ageOf = (time: number): number => Math.max(0, now - time) / SECOND;

  const registry = new Registry();
  const families: Family[] = [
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
  ];
  for (const [name, help, series] of families) {
    const options = {
      name: `nightduty_${name}`,
      help,
      labelNames: Object.keys(series[0]?.[0] ?? {}),
      registers: [registry],
    };
    const known = series.filter(([, value]) => value !== null && value !== undefined);
    if (known.length === 0) continue;
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of known) metric.inc(labels, Number(value));
  }
  return registry.metrics();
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

function ofWatched({ chains, incidents, mutes }: Overview): Family[] {
  const validators = chains.flatMap((chain) =>
    chain.validators.map((one) => ({ ...one, labels: { chain: chain.name, validator: one.address } })),
  );
  const nodes = chains.flatMap((chain) =>
    chain.nodes.map((one) => ({ ...one, labels: { chain: chain.name, node: one.name } })),
  );
  const each = <T extends { labels: Labels }>(all: T[], pick: (one: T) => Series[1]): Series[] =>
    all.map((one) => [one.labels, pick(one)]);
  const states = ['signed', 'proposed', 'nil', 'missed'] as const;
  return [
    ['chain_height', 'The newest commit judged.', chains.map(({ name, height }) => [{ chain: name }, height])],
    [
      'validator_info',
      "The validator's moniker.",
      validators.map(({ labels, moniker }) => [{ ...labels, moniker: moniker ?? '' }, 1]),
    ],
    [
      'validator_blocks_total',
      'Commits by its part in them. Each counts under one state.',
      validators.flatMap(({ labels, totals }) =>
        states.map((state): Series => [{ ...labels, state }, totals && (totals[state] ?? 0)]),
      ),
    ],
    ['validator_missed_in_a_row_blocks', 'Its misses in a row.', each(validators, (one) => one.missed_in_a_row)],
    [
      'validator_missed_in_window_blocks',
      'Its misses in the slashing window.',
      each(validators, (one) => one.missed_in_window),
    ],
    ['validator_window_blocks', 'The slashing window.', each(validators, (one) => one.window)],
    [
      'validator_max_missed_blocks',
      'The most misses in the window that go unpunished.',
      each(validators, (one) => one.max_missed),
    ],
    [
      'validator_to_jail_blocks',
      'Blocks until it is jailed, if it missed all of them.',
      each(validators, (one) => one.blocks_to_jail),
    ],
    ['validator_to_jail_seconds', 'The same, as a time.', each(validators, (one) => one.seconds_to_jail)],
    ['validator_active', 'Whether it is in the active set.', each(validators, (one) => one.active)],
    ['validator_jailed', 'Whether it is jailed.', each(validators, (one) => one.jailed)],
    ['validator_tombstoned', 'Whether it is tombstoned.', each(validators, (one) => one.tombstoned)],
    ['node_usable', 'Whether the node can tell the present state of the chain.', each(nodes, (one) => one.usable)],
    ['node_height', 'Its newest block.', each(nodes, (one) => one.height)],
    ['node_lag_blocks', 'How far it trails the best node.', each(nodes, (one) => one.lag)],
    ['node_peers', 'Its peers.', each(nodes, (one) => one.peers)],
    [
      'incidents_open',
      'Open incidents.',
      SEVERITIES.map((severity) => [{ severity }, incidents.filter((one) => one.severity === severity).length]),
    ],
    [
      'incident_open',
      'Open incidents of one rule about one subject.',
      incidents.map(({ chain, subject, rule, severity }) => [{ chain, subject, rule, severity }, 1]),
    ],
    ['mutes_active', 'Mutes and maintenance windows in force.', [[{}, mutes.length]]],
  ];
}
