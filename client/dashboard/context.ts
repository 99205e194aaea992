import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Board } from '../web/schemas';

export type Chain = Board['chains'][number];
export type Validator = Chain['validators'][number];

export interface Page {
  board: Board;
  /** By the server's clock. */
  now: number;
  /** The connection is lost, so nothing may look well. */
  isStale: boolean;
  /** Whether this visitor may change things now. */
  canAct: boolean;
  /** Sends a change, and shows what came of it. */
  act(path: string, body: object): Promise<void>;
  /** Opens the form that mutes a target, or everything. */
  askToMute(target?: string): void;
}

export const PageContext = createContext<Page | undefined>(undefined);

export const usePage = (): Page => useContext(PageContext) as Page;

/** The address of a view. */
export const link = (...parts: string[]): string => `#/${parts.map(encodeURIComponent).join('/')}`;
