// missed-blocks-checker's metrics.
import { version } from '../../../package.json';
import { readRoster, type Roster } from '../../../activities/sources/cosmos/set/roster';
import type { CheckerSettings } from '../../../config/compat';
import { SECOND } from '../../../config/duration';
import { each, exposition, type Family, type Labels, type Series } from '../../web/exposition';
import type { WebDependencies } from '../../web/routes';
import { type CompatChain, labelOf, readChains } from '../chains';
import { Presence, type Seated } from './presence';
import { Reports } from './reports';

const REPORTERS = ['telegram', 'discord'];

interface Chain extends CompatChain {
  labels: { chain: string };
  /** The types of the channels that take its reports. */
  reporters: string[];
  set?: Seated & { roster: Roster; reports: Reports };
}

interface Validator {
  labels: Labels;
  missed?: number | null;
  seated?: number;
  active?: boolean | null;
  jailed: boolean | null;
  tombstoned?: boolean | null;
  /** Only while it is active. */
  power?: { share: number; cumulative: number; rank: number };
}

export class CheckerMetrics {
  private readonly sets = new Map<string, { presence: Presence; reports: Reports }>();

  constructor(
    private readonly dependencies: WebDependencies,
    private readonly settings: CheckerSettings,
  ) {}

  async read(): Promise<string> {
    const { config, health } = this.dependencies;
    const chains: Chain[] = [];
    for (const chain of await readChains(this.dependencies, this.settings.labels)) {
      const takers = Object.values(config.current.channels).filter(
        ({ chains: only, reports }) => reports !== false && (only?.includes(chain.name) ?? true),
      );
      const reporters = REPORTERS.filter((type) => takers.some((channel) => channel.type === type));
      chains.push({ ...chain, labels: { chain: chain.label }, reporters, set: await this.setOf(chain) });
    }
    const info = chains.map(({ name, label, labels }): Series => [
      { ...labels, pretty_name: labelOf(this.settings.pretty_names, name) ?? label },
      1,
    ]);
    return exposition('missed_blocks_checker', [
      ['version', 'The version of nightduty.', [[{ version }, 1]]],
      ['start_time', 'When it started, in Unix seconds.', [[{}, Math.floor(health.startedAt / SECOND)]]],
      ['chain_info', "The chain's name for people.", info],
      ...ofChains(chains),
      ...ofValidators(chains.flatMap(validatorsOf)),
    ]);
  }

  private async setOf({ name, whole_set, height }: CompatChain): Promise<Chain['set']> {
    const { store, health } = this.dependencies;
    const roster = whole_set && (await readRoster(store, name));
    if (!roster) return undefined;
    const own = this.sets.get(name) ?? {
      presence: new Presence(store, name),
      reports: new Reports(store, name, health.startedAt),
    };
    this.sets.set(name, own);
    const seated = await own.presence.inWindow(roster.entries, height ?? 0, roster.window);
    return { ...seated, roster, reports: await own.reports.catchUp() };
  }
}

/** The whole set, or else those that are watched by themselves. */
function validatorsOf({ labels, set, validators, whole_set }: Chain): Validator[] {
  if (set === undefined) {
    return validators
      .filter(({ consensus_address }) => consensus_address)
      .map((one) => ({
        ...one,
        labels: { ...labels, moniker: one.moniker ?? '', address: one.operator_address ?? one.address },
        missed: one.missed_in_window,
      }));
  }
  const total = set.roster.entries.reduce((sum, { power }) => sum + power, 0);
  const isWindowRead = set.read >= set.roster.window || whole_set?.blocks_to_backfill === 0;
  let above = 0;
  return set.roster.entries
    .toSorted((a, b) => b.power - a.power)
    .map((one, place) => {
      above += one.power;
      return {
        ...one,
        labels: { ...labels, moniker: one.moniker, address: one.address },
        seated: isWindowRead ? (set.seated.get(one.address) ?? 0) : undefined,
        power: one.active ? { share: one.power / total, cumulative: above / total, rank: place + 1 } : undefined,
      };
    });
}

function ofValidators(all: Validator[]): Family[] {
  return [
    ['missed_blocks', 'Its misses in the window.', each(all, (one) => one.missed)],
    ['active_blocks', 'The blocks of the window in which it was in the set.', each(all, (one) => one.seated)],
    ['active', 'Whether it is in the active set.', each(all, (one) => one.active)],
    ['jailed', 'Whether it is jailed.', each(all, (one) => one.jailed)],
    ['tombstoned', 'Whether it is tombstoned.', each(all, (one) => one.tombstoned)],
    ['voting_power', 'Its share of the voting power, up to 1.', each(all, (one) => one.power?.share)],
    ['cumulative_voting_power', 'With that of all above it.', each(all, (one) => one.power?.cumulative)],
    ['validator_rank', 'Its place by voting power, from 1.', each(all, (one) => one.power?.rank)],
  ];
}

function paramsOf({ set, validators }: Chain): { window?: number | null; maxMissed?: number | null } {
  const own = validators.find(({ window }) => window);
  return set?.roster ?? { window: own?.window, maxMissed: own?.max_missed };
}

function minSignedOf(chain: Chain): number | undefined {
  const { window, maxMissed } = paramsOf(chain);
  return window && typeof maxMissed === 'number' ? (window - maxMissed) / window : undefined;
}

function lastTimeOf({ height, times }: Chain): number | undefined {
  const time = times.at(height ?? 0);
  return time && Math.floor((time + (times.typicalInterval(height ?? 0) ?? 0)) / SECOND);
}

function ofChains(all: Chain[]): Family[] {
  const nodes = all.flatMap(({ labels, nodes: own, checked_at }) =>
    own.map(({ label, isDown }): Series => [{ ...labels, node: label }, checked_at === null ? null : !isDown]),
  );
  const reporters = all.flatMap(({ labels, reporters: own }) =>
    REPORTERS.map((name): Series => [{ ...labels, name }, own.includes(name)]),
  );
  const entries = all.flatMap(({ labels, set }) =>
    [...(set?.reports.entries ?? [])].map(([type, times]): Series => [{ ...labels, type }, times]),
  );
  return [
    // The newest block is the one that carries the newest commit.
    ['last_height', 'The newest block.', each(all, ({ height }) => height && height + 1)],
    ['last_time', 'Its time, in Unix seconds.', each(all, lastTimeOf)],
    ['window', 'The slashing window.', each(all, (chain) => paramsOf(chain).window)],
    ['min_signed', 'The share of it that must be signed.', each(all, minSignedOf)],
    ['store_blocks', 'The blocks that are read back: one window.', each(all, ({ set }) => set?.roster.window)],
    ['node_blocks', 'Those of them that have been read.', each(all, ({ set }) => set?.read)],
    ['node_connected', 'Whether the node answers.', nodes],
    ['reporter_enabled', "Whether a channel of this type takes the chain's reports.", reporters],
    [
      'node_reports',
      'Reports since the start, once for each reporter.',
      each(all, ({ set, reporters: own }) => set && set.reports.total * own.length),
    ],
    ['node_report_entries_total', 'Their entries.', entries],
  ];
}
