import type { Generated, Kysely } from 'kysely';

export type DeliveryState = 'pending' | 'delivered' | 'merged' | 'skipped' | 'refused' | 'abandoned';

/** Times are milliseconds since 1970. Columns named `json` hold JSON text. */
export interface Tables {
  /** What the config names, in its order. */
  monitors: { id: string; place: number; kind: string; chain: string; subject: string };
  /** Each monitor's incidents and mutes, copied from its workflow. */
  summaries: { monitor: string; version: number; json: string };
  /** What each monitor's source last saw. */
  readings: { monitor: string; checked_at: number; fresh_until: number; json: string };
  /** Where each chain's source has got to. Only the holder of the latest lease may write. */
  checkpoints: { chain: string; lease: number; written_at: number; json: string | null };
  /** One value for each height, in pages. See `Track`. */
  pages: { chain: string; track: string; page: number; written_at: number; data: Uint8Array };
  notifications: { serial: Generated<number>; id: string; at: number; chain: string; subject: string; json: string };
  deliveries: {
    notification: string;
    channel: string;
    state: DeliveryState;
    attempts: number;
    detail: string | null;
    /** The first notification of the message that this one went out in. */
    parcel: string | null;
    updated_at: number;
  };
  /** The latest failed attempts at each delivery. */
  failures: { serial: Generated<number>; notification: string; channel: string; at: number; detail: string };
  /** What happened to the validators of a whole set. */
  set_events: {
    serial: Generated<number>;
    chain: string;
    height: number;
    at: number;
    validator: string;
    kind: string;
    text: string;
  };
  /** Who is mentioned in a chat's reports about a validator, from when, and until when. */
  subscriptions: {
    channel: string;
    chain: string;
    validator: string;
    user_id: string;
    user_name: string;
    since: number;
    until: number | null;
  };
  /** What operators did. */
  actions: { id: string; at: number; target: string; json: string };
}

export type Database = Kysely<Tables>;
