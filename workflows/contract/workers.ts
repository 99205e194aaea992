// The processes that run the workflows, as the fleet knows them.

/** The subject of `general` that alerts about them have. */
export const WORKERS = 'workers';

export interface WorkerInfo {
  /** For people. */
  name: string;
  /** The same from one start to the next. */
  seat: string;
  /** The task queue that reaches this one process. */
  queue: string;
  /** Whether other machines can use its database. */
  canShare: boolean;
  /** The fingerprint of the config that it has in use. */
  config: string;
  startedAt: number;
}

export interface Roster {
  /** Rises with each change that the workers are told of. */
  version: number;
  workers: WorkerInfo[];
  /** The fingerprint of the config that the workflows follow. */
  inForce?: string;
  /** When a worker last started with no other running. A check from before that says nothing of the present. */
  since: number;
}

/** Those that share the monitors. A worker on SQLite is alone, and has nothing to share. */
export const sharing = ({ workers }: Roster): WorkerInfo[] => workers.filter(({ canShare }) => canShare);

export const holding = (roster: Roster): WorkerInfo[] =>
  sharing(roster).filter(({ config }) => config === roster.inForce);

export const differing = (roster: Roster): WorkerInfo[] =>
  sharing(roster).filter(({ config }) => config !== roster.inForce);

/** Those that run sources. Another config is better than none. */
export const watching = (roster: Roster): WorkerInfo[] =>
  holding(roster).length > 0 ? holding(roster) : sharing(roster);

/** A headline, then clauses that add to it. Nothing when every worker has the config in force. */
export function describeDifference(roster: Roster): string[] {
  const [others, holders] = [differing(roster), holding(roster)];
  if (others.length === 0) return [];
  const named = (workers: WorkerInfo[]): string => workers.map(({ name }) => name).join(', ');
  return [
    `The config of ${named(others)} differs from the one in force`,
    holders.length > 0 ? `only ${named(holders)} can watch` : 'no running worker has that one',
    'give every worker the same config and environment, and run nightduty apply',
  ];
}
