// PANIC's alerts, as rules.
import { SECOND } from '../../../config/duration';
import type { RuleOverride, RuleOverrides, RuleSet, RuleSettings } from '../../../config/rule-settings';
import { SEVERITIES } from '../../../config/severity';
import { meantBy } from '../../../config/suggest';
import { oneLine } from '../../../config/text';
import { OFF, threshold } from '../thresholds';
import type { Alert, Base, Chain } from './setup';

type Table = Record<string, string[]>;

/** Whom an alert is for: everything on the chain, or only nodes of one kind. */
export type Role = 'all' | 'validator' | 'node' | 'chainlink';

const OF_HOSTS: Table = {
  system_is_down: ['host_down'],
  open_file_descriptors: ['file_descriptors_high'],
  system_cpu_usage: ['cpu_high'],
  system_ram_usage: ['memory_high'],
  system_storage_usage: ['disk_full'],
};

/** By PANIC's key. A `*` is `validator` or `node`, which have a setting each. */
const TABLES: Record<Base, Table> = {
  general: {},
  cosmos: {
    'cannot_access_*': ['node_down'],
    'cannot_access_tendermint_rpc_*': ['rpc_down'],
    'cannot_access_cosmos_rest_*': ['rest_down'],
    'cannot_access_prometheus_*': ['metrics_down'],
    'no_change_in_block_height_*': ['node_stuck', 'chain_halted'],
    '*_is_syncing': ['node_syncing'],
    '*_is_peered_with_sentinel': ['sentinel_unpeered'],
    block_height_difference: ['node_behind'],
    // `missed_recently` leaves a long run to `missed_in_a_row`, so both need the thresholds.
    missed_blocks: ['missed_recently', 'missed_in_a_row'],
    slashed: ['slashed'],
    validator_not_active_in_session: ['inactive'],
    validator_is_jailed: ['jailed'],
    new_proposal: ['new_proposal'],
    proposal_concluded: ['proposal_concluded'],
  },
  substrate: {
    'cannot_access_*': ['node_down'],
    'no_change_in_best_block_height_*': ['node_stuck', 'chain_halted'],
    'no_change_in_finalized_block_height_*': ['node_finality_stuck', 'finality_stalled'],
    '*_is_syncing': ['node_behind'],
    no_heartbeat_did_not_author_block: ['no_heartbeat', 'not_authoring'],
    payout_not_claimed: ['payout_unclaimed'],
    not_active_in_session: ['inactive'],
    not_elected: ['not_elected'],
    is_disabled: ['disabled'],
    bonded_amount_change: ['bond_changed'],
    controller_address_change: ['controller_changed'],
    offline: ['reported_offline'],
    slashed: ['slashed', 'offence_reported'],
    grandpa_is_stalled: ['grandpa_stalled'],
    new_proposal: ['new_proposal'],
    new_referendum: ['new_referendum'],
    referendum_concluded: ['referendum_concluded'],
  },
  chainlink: {
    node_is_down: ['node_down'],
    head_tracker_current_head: ['head_stuck'],
    head_tracker_heads_received_total: ['no_new_headers'],
    max_unconfirmed_blocks: ['unconfirmed_blocks'],
    unconfirmed_transactions: ['unconfirmed_txs'],
    run_status_update_total: ['job_runs_failing'],
    balance_amount: ['balance_low'],
    eth_balance_amount: ['balance_low'],
    balance_amount_increase: ['balance_topped_up'],
    eth_balance_amount_increase: ['balance_topped_up'],
    tx_manager_gas_bump_exceeds_limit_total: ['gas_bump_over_limit'],
    process_start_time_seconds: ['active_changed'],
    price_feed_not_observed: ['observations_missed'],
    price_feed_deviation: ['feed_deviation'],
    consensus_failure: ['no_consensus'],
    evm_node_is_down: ['node_down'],
    evm_block_syncing_no_change_in_block_height: ['node_stuck', 'chain_halted'],
    evm_block_syncing_block_height_difference: ['node_behind'],
  },
};

const LEVELS = ['warning', 'critical'] as const;

/** The rules for each role. `known` are those that can fire on the chain, and `roles` those that it has. */
export function rulesOf({ base, alerts }: Chain, known: RuleSet, roles: Role[]): Record<Role, RuleOverrides> {
  const table = { ...TABLES[base], ...OF_HOSTS };
  const rules: Record<Role, RuleOverrides> = { all: {}, validator: {}, node: {}, chainlink: {} };
  for (const alert of alerts) {
    const name = alert.name.toLowerCase();
    const [pattern, role] = patternOf(name, table);
    const targets = pattern === undefined ? [] : (table[pattern] ?? []).filter((rule) => rule in known);
    if (pattern === undefined)
      alert.entry.drop(`nightduty knows no alert "${oneLine(name, 60)}" on this type of chain`);
    else if (targets.length === 0 || !roles.includes(role)) alert.entry.drop('the chain has nothing that it is about');
    else {
      for (const rule of targets) rules[role][rule] = overrideOf(alert, rule, known[rule] as RuleSettings);
      if (base === 'substrate' && pattern === '*_is_syncing')
        alert.entry.change(
          'the thresholds are those of `node_behind`. A node that says it is syncing is `node_syncing`',
        );
    }
  }
  return rules;
}

function patternOf(name: string, table: Table): [string | undefined, Role] {
  if (Object.hasOwn(table, name) && !name.includes('*')) return [name, name === 'node_is_down' ? 'chainlink' : 'all'];
  const role = /^validator_|_validator$/.test(name) ? 'validator' : 'node';
  const pattern = name.replace(role, '*');
  return [Object.hasOwn(table, pattern) && pattern !== name ? pattern : undefined, role];
}

function overrideOf(
  alert: Alert,
  rule: string,
  { unit, lowerIsWorse, ...defaults }: RuleSettings,
): RuleOverride | undefined {
  const { entry } = alert;
  if (entry.at('enabled').flag() === false) {
    entry.leave('the alert is switched off');
    return OFF;
  }
  if (unit === 'none') {
    const severity = meantBy(alert.severity() ?? '', SEVERITIES);
    if (severity === undefined) throw entry.fault('needs a severity: INFO, WARNING, CRITICAL or ERROR.');
    return { enabled: true, severity };
  }
  for (const level of LEVELS) {
    for (const key of ['threshold', 'time_window', 'repeat', 'repeat_enabled'])
      alert.setting(level, key).leave('it is switched off');
  }
  const levels = LEVELS.filter((level) => alert.setting(level, 'enabled').flag());
  if (levels.length === 0) return OFF;
  if (rule === 'no_heartbeat' || rule === 'not_authoring') {
    entry.drop(
      'a time in seconds would page for a healthy validator, so `no_heartbeat` and `not_authoring` keep their defaults',
    );
    return undefined;
  }

  const override: RuleOverride = { enabled: true, warning: null, critical: null };
  for (const level of levels)
    override[level] = threshold(alert.setting(level, 'threshold'), unit, unit === 'duration' ? SECOND : 1);
  const { warning, critical } = override;
  if (
    typeof warning === 'number' &&
    typeof critical === 'number' &&
    (lowerIsWorse ? warning < critical : warning > critical)
  ) {
    alert.setting('warning', 'threshold').drop('it would be reached after critical');
    override.warning = null;
  }
  if (levels.includes('critical')) override.repeat = repeatOf(alert, rule);

  const windows = levels.map((level) => alert.setting(level, 'time_window')).filter(({ isEmpty }) => !isEmpty);
  const spans = windows.map((window) => threshold(window, 'duration', SECOND));
  if (spans.length === 0 || rule === 'missed_in_a_row') return override;
  if (new Set(spans).size > 1)
    for (const window of windows) window.change('both thresholds share one span of time: the one that alerts sooner');
  return defaults.within === undefined
    ? { ...override, for: Math.min(...spans) || null }
    : { ...override, within: Math.max(SECOND, ...spans) };
}

function repeatOf(alert: Alert, rule: string): number | null | undefined {
  if (!alert.setting('critical', 'repeat_enabled').flag()) return null;
  const repeat = alert.setting('critical', 'repeat');
  if (rule !== 'payout_unclaimed') return Math.max(SECOND, threshold(repeat, 'duration', SECOND));
  repeat.leave('it counts eras, and `payout_unclaimed` repeats once a day');
  return undefined;
}
