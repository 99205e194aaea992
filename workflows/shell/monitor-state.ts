import type { Dispatch } from '../contract/notifications';
import type { MonitorSpec, Mute } from '../contract/specs';
import type { Action, IgnoredSignal } from '../contract/status';
import { emptyLedger, type Ledger } from '../incidents/state';
import type { Envelope } from './post';

/** All that a monitor carries from one run to the next. */
export interface MonitorState {
  version: 1;
  spec: MonitorSpec;
  ledger: Ledger;
  mutes: Mute[];
  inherited: Mute[];
  unsent: Envelope[];
  /** What the read model does not have yet. */
  unpublished: Dispatch[];
  actions: Action[];
  ignored: IgnoredSignal[];
  /** The last value of a counter that only rises, also across runs and when the clock steps back. */
  stamp: number;
  retiring: boolean;
}

/** A first run is given only the spec, and perhaps the mutes that cover it. */
export type MonitorInput = Pick<MonitorState, 'spec'> & Partial<MonitorState>;

export function stateFrom(input: MonitorInput): MonitorState {
  return {
    version: 1,
    ledger: emptyLedger(),
    mutes: [],
    inherited: [],
    unsent: [],
    unpublished: [],
    actions: [],
    ignored: [],
    stamp: 0,
    retiring: false,
    ...input,
  };
}
