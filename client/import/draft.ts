// What an importer makes: a config in which each chain still has all of its own rules.
import type { Subscription } from '../../activities/store/community';
import type { RuleOverrides } from '../../config/rule-settings';
import type { Entry } from './entry';
import { groupBy } from './input';

/** A node, a validator, a host or a repository. */
export interface Subject {
  [key: string]: unknown;
  rules?: RuleOverrides;
}

export interface ChainDraft {
  [key: string]: unknown;
  /** Left out for Cosmos. */
  type?: string;
  nodes: Subject[];
  hosts?: Subject[];
  repos?: Subject[];
  rules: RuleOverrides;
}

export interface ChannelDraft {
  [key: string]: unknown;
  type: string;
  chains?: string[];
}

export interface Draft {
  /** The other top-level keys, such as `compat`. */
  settings: Record<string, unknown>;
  channels: Map<string, ChannelDraft>;
  chains: Map<string, ChainDraft>;
  /** Those of `general`. */
  hosts?: Subject[];
  repos?: Subject[];
  /** Reads who had subscribed to which validator. */
  subscriptions?: () => Promise<Subscribed>;
}

export interface Subscribed {
  subscriptions: Subscription[];
  /** What there is to say of them, one line each. */
  report: string[];
}

export interface Place {
  /** A file, a folder or a URL. */
  path: string;
  /** tenderduty's folder of chains. */
  cc?: string;
  password?: string;
}

/** Gives out names that nightduty takes, each once. */
export class Names {
  private readonly taken: Set<string>;

  constructor(...reserved: string[]) {
    this.taken = new Set(reserved);
  }

  /** Tells `entry` when the name is not the one that was wanted. */
  take(wanted: string, entry?: Entry): string {
    const fitting = wanted.replace(/[^\p{L}\p{M}\p{N}._: -]+/gu, ' ').replace(/^[^\p{L}\p{N}]+/u, '');
    const base = [...fitting.replace(/ +/g, ' ')].slice(0, 58).join('').trim() || 'unnamed';
    let name = base;
    for (let number = 2; this.taken.has(name.toLowerCase()); number += 1) name = `${base}-${number}`;
    this.taken.add(name.toLowerCase());
    if (name !== wanted) entry?.change(`the name is now "${name}"`);
    return name;
  }
}

/** That one chain's alerts go to a channel. */
export interface Use {
  chain: string;
  channel: ChannelDraft;
  /** What to call the channel, if this is its first use. */
  name: string;
}

/** One channel for each destination, with the chains that use it. */
export function channelsOf(uses: Use[]): Draft['channels'] {
  const names = new Names();
  const groups = [...groupBy(uses, ({ channel }) => JSON.stringify(channel)).values()];
  return new Map(
    groups.map((same) => [names.take(same[0].name), { ...same[0].channel, chains: same.map(({ chain }) => chain) }]),
  );
}

/** Cuts a list of nodes to what nightduty takes. */
export function atMost(entries: Entry[], most: number): Entry[] {
  for (const entry of entries.slice(most)) entry.giveUp(`a chain may have ${most} of these`);
  return entries.slice(0, most);
}

/** The old tools pass over keys that they do not know, so their files can say where nightduty is to run. */
export function ownSettings(top: Entry): Draft['settings'] {
  const given = ['data_dir', 'temporal', 'http'].map((key) => [key, top.at(key).whole()] as const);
  return Object.fromEntries(given.filter(([, value]) => value !== undefined));
}
