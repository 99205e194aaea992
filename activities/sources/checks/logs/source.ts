// What every kind of log gives.
import { LIMITS } from '../../../../config/limits';
import type { Labels } from '../config/labels';

export interface LogLine {
  text: string;
  at?: number;
  labels?: Labels;
  /** Where a line may come twice. */
  id?: string;
}

export interface Batch {
  lines: LogLine[];
  /** There is more to read at once. */
  isBehind: boolean;
  /** There may be. A short reply from Pub/Sub proves nothing. */
  mayHaveMore?: boolean;
  /** Moves the position past these lines. It is called in the same step that counts those among them that `matter`. */
  commit(matter: LogLine[]): void;
}

export interface LogSource {
  /** Throws a `LogError`. */
  read(signal?: AbortSignal): Promise<Batch>;
  close(): Promise<void>;
}

/** Its message is fit to show. */
export class LogError extends Error {}

export const cut = (line: string): string => (line.length > LIMITS.logLine ? line.slice(0, LIMITS.logLine) : line);

/** The lines that have been counted and may come again: when each was written, by its id. */
export type Seen = Record<string, number>;

export const MOST_SEEN = 50_000;
