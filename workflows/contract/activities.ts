// The activities that workflows call. activities/ implements them.
import type { RuleSet } from '../../config/rule-settings';
import type { Outcome, Parcel } from './delivery';
import type { Report } from './findings';
import type { Dispatch } from './notifications';
import type { BotSpec, ChannelSpec, Mute } from './specs';
import type { Action, MonitorSummary } from './status';
import type { Roster, WorkerInfo } from './workers';

export interface WatchRequest {
  /** The monitor that runs the source, and what that monitor is about. */
  monitor: string;
  subject: string;
  chain: string;
  fingerprint?: string;
  epoch: number;
  /** By subject. */
  rules: Record<string, RuleSet>;
}

export interface LookRequest extends WatchRequest {
  /** The serial number of the last event that the monitor has taken. */
  taken: number;
}

export interface Look {
  report: Report;
  /** What `taken` is once the monitor has the report. */
  taken: number;
  /** Until the next look. */
  waitMs: number;
}

export interface Publication {
  monitor: string;
  /** Rises with each publication, so that a slow write cannot replace a newer one. */
  version: number;
  summary: MonitorSummary;
  dispatches: Dispatch[];
  actions: Action[];
}

export interface Alignment {
  /** The fingerprint of the config to align with. */
  config: string;
  /** Those that run the sources, when workers share them. */
  workers: WorkerInfo[];
  /** Workflows that the config no longer names. */
  retire: string[];
  restarted: boolean;
  /** What a new chain starts out with, so that it cannot page before it hears of them. It tells its own members. */
  mutes: Mute[];
}

export interface Plan {
  /** The fingerprint of the config that calls for these. */
  config: string;
  workflows: string[];
  monitors: string[];
}

export interface Refused {
  problems: string[];
}

/** Why a bot has stopped listening. `isFinal` says that trying again would be useless, or be punished. */
export interface Hangup {
  reason: string;
  isFinal?: boolean;
}

export interface Activities {
  /** Takes the roster, and runs until the worker stops or gets a later one. */
  attend(roster: Roster): Promise<'left' | 'overtaken'>;
  /** The fingerprint of what the worker gets when it reads its config again, if that is valid. */
  peekAtConfig(): Promise<string | undefined>;
  /** Has the worker read its config again, and take it into use if it has this fingerprint. */
  adoptConfig(fingerprint: string): Promise<{ needRestart: string[] } | Refused>;
  /** Names the workflows that the worker's config calls for. It fails if that is not the one with this fingerprint. */
  loadPlan(fingerprint?: string): Promise<Plan>;
  /** Tells those of the workflows that have a source where to run it. */
  placeSources(workflows: string[], workers: WorkerInfo[]): Promise<void>;
  /** Starts, updates and retires workflows to match the worker's config. */
  alignWorkflows(alignment: Alignment): Promise<void>;
  findStopped(workflows: string[]): Promise<string[]>;
  pruneReadModel(): Promise<void>;
  /** Runs until it is cancelled, and signals reports to the chain's monitors. */
  watchChain(request: WatchRequest): Promise<void>;
  /** Runs until it is cancelled, and signals reports to the host's monitor. */
  watchHost(request: WatchRequest): Promise<void>;
  /** Runs until it is cancelled, and signals reports to the monitor of the checks. */
  watchChecks(request: WatchRequest): Promise<void>;
  lookAtRepo(request: LookRequest): Promise<Look>;
  publish(publication: Publication): Promise<void>;
  send(channel: ChannelSpec, parcel: Parcel): Promise<Outcome>;
  /** Notes in the history that these messages went into a digest, or were overtaken by later ones. */
  noteMerged(channel: string, notifications: string[]): Promise<void>;
  /** Notes in the history that a removed channel's remaining messages were never delivered. */
  abandonDeliveries(channel: string): Promise<void>;
  /** Obeys chat commands until it is cancelled, or the service hangs up. */
  listenToChats(bot: BotSpec): Promise<Hangup | undefined>;
}
