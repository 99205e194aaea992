// Every signal, by name, with its input as a handler gets it.
import type { RuleSet } from '../../config/rule-settings';
import type { Severity } from '../../config/severity';
import type { Report, Trouble } from './findings';
import type { Notification } from './notifications';
import type { BotSpec, ChannelSpec, MonitorSpec, Mute } from './specs';
import type { WorkerInfo } from './workers';

/** The signals that people send. The rest pass between nightduty's own parts. */
export const OPERATOR_SIGNALS = ['mute', 'unmute', 'ack', 'configure'] as const satisfies SignalName[];

export interface Signals {
  mute: {
    for?: number;
    severities?: Severity[];
    severity?: Severity[];
    subject?: string;
    reason?: string;
    by?: string;
  };
  unmute: { subject?: string; by?: string };
  ack: { incident?: string; by?: string };
  /** `rules` has the form of a `rules:` block, and is checked against the monitor's own rules. */
  configure: { rules: Record<string, unknown>; subject?: string };

  /**
   * To the fleet: make the workflows match the config file that has this fingerprint, or else the config in force.
   * A worker says who it is when it has just `restarted`, and whenever the fleet seems not to know.
   */
  apply: { request: string; fingerprint?: string; restarted?: boolean; worker?: WorkerInfo };
  /** To the fleet: a workflow seems to be missing. */
  repair: unknown;
  /** From the fleet. `restarted` says that time may have passed unwatched. */
  assignMonitor: { spec: MonitorSpec; restarted: boolean };
  /** From the fleet, when a worker has come or gone. */
  place: { queues: string[] };
  assignChannel: { spec: ChannelSpec };
  assignBot: { spec: BotSpec };
  retire: unknown;
  /** From a monitor to its members. */
  inherit: { mutes?: Mute[]; rules?: Record<string, RuleSet> };
  /** From a member to the monitor that runs its source: a fresh reading is needed. */
  refresh: unknown;
  report: Report;
  /** From a channel or a bot to the monitor of `general`. */
  trouble: Trouble;
  /** From a bot's activity to its workflow. */
  listening: unknown;
  notify: Notification[];
  /** Between a channel and a page of its backlog. */
  release: unknown;
  restore: { page: string; notifications: Notification[] };
}

export type SignalName = keyof Signals;
