// What a chain of tenderduty alerts on, as rules.
import { DAY, HOUR, MINUTE } from '../../../config/duration';
import type { RuleOverride, RuleOverrides, Unit } from '../../../config/rule-settings';
import { SEVERITIES } from '../../../config/severity';
import { meantBy } from '../../../config/suggest';
import type { Entry } from '../entry';
import { OFF, threshold } from '../thresholds';

export const NEVER_USED = 'tenderduty never used it';
export const NO_PRICES = 'nightduty does not look up prices or yields';

/** Finds the entry that decides a key of one chain's `alerts`. */
type Setting = (key: string) => Entry;

/** The chain's own entry, or else the one that it inherits. */
export function inherited(own: Entry, fallback: Entry, ifUnused: string): Entry {
  for (const entry of [own, fallback]) entry.leave(ifUnused);
  return own.isEmpty && !fallback.isEmpty ? fallback : own;
}

const UNUSED = 'its alert is switched off, or every chain sets its own';
const NO_SHARE = 'there is no rule on the share of empty proposals. `empty_proposals` counts them in a row';

/** The alerts that have no rule here, and the keys that go with them. */
const WITHOUT_RULE: Record<string, { reason: string; keys: string[] }> = {
  empty_percentage_enabled: { reason: NO_SHARE, keys: ['empty_percentage', 'empty_percentage_priority'] },
  unclaimed_rewards_alerts: {
    reason: `${NO_PRICES}. Give \`unclaimed_rewards\` a threshold in coins`,
    keys: ['unclaimed_rewards_threshold_in_fiat_currency'],
  },
  consecutive_missed_exclude_preactions: {
    reason: 'a block that the chain counts as missed counts here too',
    keys: [],
  },
};

/** For a node without `alert_if_down`. */
export const SILENT_NODE: RuleOverrides = Object.fromEntries(
  [
    'node_down',
    'node_syncing',
    'node_stuck',
    'node_behind',
    'peers_low',
    'wrong_chain',
    'source_unreadable',
    'upgrade_missed',
  ].map((rule) => [rule, OFF]),
);

/** `defaults` is the `default_alert_config` of the fork, and empty for the original. */
export function rulesOf(top: Entry, alerts: Entry, defaults: Entry): RuleOverrides {
  const setting: Setting = (key) => inherited(alerts.at(key), defaults.at(key), UNUSED);
  const isOn = (key: string): boolean => setting(key).flag() === true;
  const isSet = (key: string): boolean => !defaults.isEmpty || !setting(key).isEmpty;

  function counted(name: string, amount: string, unit: Unit, usual: Level): RuleOverride {
    const [value, priority] = [setting(amount), setting(`${name}_priority`)];
    return isOn(`${name}_enabled`) ? at(levelOf(priority, usual), threshold(value, unit)) : OFF;
  }

  for (const [key, { reason, keys }] of Object.entries(WITHOUT_RULE)) {
    for (const one of [key, ...keys]) for (const block of [alerts, defaults]) block.at(one).leave(reason);
  }
  const stalled = setting('stalled_minutes');
  const downFor = threshold(top.at('node_down_alert_minutes'), 'duration', MINUTE);
  const downLevel = levelOf(top.at('node_down_alert_severity'), 'critical');
  const ofForkOnly: [string, () => RuleOverrides][] = [
    [
      'consecutive_empty_enabled',
      () => ({ empty_proposals: counted('consecutive_empty', 'consecutive_empty', 'blocks', 'warning') }),
    ],
    ['governance_alerts', () => governanceRules(isOn('governance_alerts'), top)],
    ['stake_change_alerts', () => ({ stake_changed: stakeRule(setting) })],
  ];
  const rules: RuleOverrides = {
    missed_in_a_row: counted('consecutive', 'consecutive_missed', 'blocks', 'critical'),
    missed_in_window: counted('percentage', 'percentage_missed', 'percent', 'warning'),
    chain_halted: isOn('stalled_enabled') ? at('critical', stalledFor(stalled)) : OFF,
    no_usable_node: isOn('alert_if_no_servers') ? at('critical', downFor) : OFF,
    node_down: at(downLevel, downFor),
    // To tenderduty, a node that is catching up or on another chain is down.
    node_syncing: { enabled: true, severity: downLevel, for: downFor },
    wrong_chain: { enabled: true, severity: downLevel, for: downFor },
    ...(!isOn('alert_if_inactive') && { inactive: OFF, jailed: OFF, tombstoned: OFF }),
  };
  if (isOn('stalled_enabled') && !isOn('alert_if_no_servers'))
    setting('stalled_enabled').change(
      'a halt is told only while a node answers. `no_usable_node` tells of the rest, and is off',
    );
  for (const [key, make] of ofForkOnly) if (isSet(key)) Object.assign(rules, make());
  return rules;
}

type Level = 'warning' | 'critical';

const at = (level: Level, value: number): RuleOverride => ({
  enabled: true,
  warning: null,
  critical: null,
  [level]: value,
});

function levelOf(priority: Entry, usual: Level): Level {
  const written = priority.text();
  const severity = meantBy(written ?? usual, SEVERITIES);
  if (severity === 'warning' || severity === 'critical') return severity;
  const level = severity === undefined ? usual : severity === 'info' ? 'warning' : 'critical';
  priority.change(`a threshold is either warning or critical, so this is ${level}`);
  return level;
}

function stalledFor(minutes: Entry): number {
  if (minutes.number()) return threshold(minutes, 'duration', MINUTE);
  minutes.change('with 0 or none, every block would be a halt, so it is 10');
  return 10 * MINUTE;
}

function governanceRules(isOn: boolean, top: Entry): RuleOverrides {
  const hours = top.at('governance_alerts_reminder_interval').leave('its alert is switched off');
  if (!isOn) return { not_voted: OFF, new_proposal: OFF, proposal_concluded: OFF };
  const repeat = hours.number() ? Math.max(MINUTE, threshold(hours, 'duration', HOUR)) : 6 * HOUR;
  if (!hours.isEmpty)
    hours.change(
      'reminders are sent only while an incident is critical. Give `not_voted` a critical threshold to get them',
    );
  // Longer than any voting period, so that it fires when voting begins.
  return { not_voted: { ...at('warning', 365 * DAY), repeat } };
}

function stakeRule(setting: Setting): RuleOverride {
  const shares = [setting('stake_change_drop_threshold'), setting('stake_change_increase_threshold')];
  if (!setting('stake_change_alerts').flag()) return OFF;
  const percents = shares.map((share) => threshold(share, 'percent', 100));
  for (const share of shares)
    share.change('the smaller of the two holds in both directions, for the change within a day');
  return at('warning', Math.min(...percents));
}
