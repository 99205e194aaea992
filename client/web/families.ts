// The metrics of what is watched.
import { SECOND } from '../../config/duration';
import { SEVERITIES } from '../../config/severity';
import { type ChainOverview, checksIn, type Overview } from '../overview';
import { each, type Family, type Series } from './exposition';

export function ofWatched(overview: Overview): Family[] {
  const { chains, incidents, mutes } = overview;
  const validators = chains.flatMap((chain) =>
    chain.validators.map((one) => ({ ...one, labels: { chain: chain.name, validator: one.address } })),
  );
  const nodes = chains.flatMap((chain) =>
    chain.nodes.map((one) => ({ ...one, labels: { chain: chain.name, node: one.name } })),
  );
  const accounts = chains.flatMap((chain) =>
    (chain.accounts ?? []).map((one) => ({ ...one, labels: { chain: chain.name, account: one.name } })),
  );
  const states = ['signed', 'proposed', 'nil', 'missed'] as const;
  return [
    [
      'chain_height',
      'The newest commit judged, or the best block where none are.',
      chains.map(({ name, height }) => [{ chain: name }, height]),
    ],
    [
      'chain_finalized_height',
      'The newest block that is final.',
      chains.map(({ name, finalized }) => [{ chain: name }, finalized]),
    ],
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
    ['validator_elected', "Whether it is in the next session's set.", each(validators, (one) => one.elected)],
    ['validator_disabled', 'Whether it is disabled.', each(validators, (one) => one.disabled)],
    [
      'validator_unclaimed_eras',
      'The eras whose rewards it has yet to claim.',
      each(validators, (one) => one.unclaimed_eras),
    ],
    ['node_usable', 'Whether the node can tell the present state of the chain.', each(nodes, (one) => one.usable)],
    ['node_height', 'Its newest block.', each(nodes, (one) => one.height)],
    ['node_finalized_height', 'Its newest block that is final.', each(nodes, (one) => one.finalized)],
    ['node_lag_blocks', 'How far it trails the best node.', each(nodes, (one) => one.lag)],
    ['node_peers', 'Its peers.', each(nodes, (one) => one.peers)],
    ['account_balance_coins', 'What the account holds.', each(accounts, (one) => one.coins)],
    ...ofChainlink(chains),
    ...ofFeeds(chains),
    ...ofChecks(overview),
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

function ofChainlink(chains: ChainOverview[]): Family[] {
  const nodes = chains.flatMap(({ name: chain, chainlink = [] }) =>
    chainlink.map((one) => ({ ...one, labels: { chain, node: one.name } })),
  );
  // Prometheus keeps the label `instance` for itself.
  const instances = nodes.flatMap(({ labels, instances: all, active }) =>
    all.map((one) => ({ ...one, isActive: one.name === active, labels: { ...labels, port: one.name } })),
  );
  const work = nodes.flatMap(({ labels, chains: all }) =>
    all.map((one) => ({ ...one, labels: { ...labels, chain_id: one.chain_id } })),
  );
  const accounts = work.flatMap(({ labels, accounts: all }) =>
    all.map((one) => ({ ...one, labels: { ...labels, account: one.address } })),
  );
  return [
    ['chainlink_instance_up', 'Whether its metrics port answers.', each(instances, (one) => one.problem === null)],
    ['chainlink_instance_active', 'Whether it is the one at work.', each(instances, (one) => one.isActive)],
    ['chainlink_height', 'The newest block that the node has seen.', each(work, (one) => one.height)],
    ['chainlink_unconfirmed_transactions', 'Its transactions that wait.', each(work, (one) => one.unconfirmed_txs)],
    ['chainlink_unconfirmed_blocks', 'How long the oldest has waited.', each(work, (one) => one.unconfirmed_blocks)],
    ['chainlink_balance_coins', 'What one of its accounts holds.', each(accounts, (one) => one.coins)],
  ];
}

function ofFeeds(chains: ChainOverview[]): Family[] {
  const feeds = chains.flatMap(({ name: chain, feeds: all = [] }) =>
    all.map((one) => ({ ...one, labels: { chain, feed: one.address } })),
  );
  const oracles = feeds.flatMap(({ labels, oracles: all }) =>
    all.map((one) => ({ ...one, labels: { ...labels, node: one.node, account: one.address } })),
  );
  return [
    [
      'feed_info',
      "The feed's name and kind.",
      feeds.map(({ labels, name, kind }) => [{ ...labels, name, kind: kind ?? '' }, 1]),
    ],
    [
      'feed_updated_timestamp_seconds',
      'When it last had an answer.',
      each(feeds, ({ updated_at: at }) => (at ? Date.parse(at) / SECOND : null)),
    ],
    ['feed_missed_in_a_row_rounds', 'Rounds in a row without the node.', each(oracles, (one) => one.missed_in_a_row)],
    [
      'feed_deviation_ratio',
      "How far the node's latest observation was from the answer.",
      each(oracles, ({ deviation_percent: percent }) => (percent === null ? null : percent / 100)),
    ],
  ];
}

function ofChecks(overview: Overview): Family[] {
  const all = checksIn(overview);
  return [
    [
      'statistic',
      "One of a check's statistics. A time is in seconds.",
      all.flatMap(({ chain, statistics = [] }) =>
        statistics.map(({ value, ...labels }): Series => [{ chain, ...labels }, value]),
      ),
    ],
    [
      'check_valid',
      'Whether the check finds the resource valid.',
      all.flatMap(({ chain, verdicts = [] }) =>
        verdicts.map(({ state, ...labels }): Series => [
          { chain, ...labels },
          state === 'unknown' ? null : state === 'valid',
        ]),
      ),
    ],
  ];
}
