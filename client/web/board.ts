// All that the dashboard's overview shows. However many pages are open, it is read once in a while.
import { Cached } from '../../activities/cached';
import { registry } from '../../activities/registry';
import type { Store } from '../../activities/store/store';
import { SECOND } from '../../config/duration';
import { CHECKS } from '../../config/names';
import { chainId, validatorId } from '../../workflows/contract/ids';
import type { Health } from '../health';
import { type ChainOverview, isReady, type Overview, overviewOf, probeOf } from '../overview';
import type { Access } from './access';
import { blocksIn, loadRecord } from './blocks';
import { GRID_LENGTH, letterOf } from './letters';
import { forPublic, PUBLIC_KINDS, publicProbe } from './public-view';
import type { Board } from './schemas';

export class Boards {
  private readonly boards: Record<Access, Cached<Board>>;
  private readonly faults: Cached<string[]>;
  /** As last heard. Asking takes seconds when Temporal is away, and must not hold up the rest. */
  private latestFaults: string[] = [];
  private grids = new Map<string, { version: string; grid: string }>();

  constructor(
    private readonly store: Store,
    private readonly health: Health,
    private readonly hasLogin: boolean,
  ) {
    const of = (access: Access): Cached<Board> => new Cached(SECOND / 2, () => this.read(access));
    this.boards = { operator: of('operator'), public: of('public') };
    this.faults = new Cached(5 * SECOND, async () => (this.latestFaults = await health.faults()));
  }

  of(access: Access): Promise<Board> {
    return this.boards[access].get();
  }

  private async read(access: Access): Promise<Board> {
    const { store, health } = this;
    this.faults.get().catch(() => {});
    const [monitors, now, isPublic] = [await store.monitors.all(), Date.now(), access === 'public'];
    const whole = overviewOf(monitors, await store.monitors.fleetSummary(), now, health.startedAt);
    const { chains, incidents, mutes } = isPublic ? forPublic(whole) : whole;
    const lists = { ...registry.probes, [CHECKS]: { list: CHECKS } };
    const probes = Object.entries(lists).map(([type, { list }]) => ({
      list,
      items: monitors
        .filter(({ kind }) => kind === type && (!isPublic || PUBLIC_KINDS.includes(kind)))
        .map((one) => ({
          ...(isPublic ? publicProbe(probeOf(one)) : probeOf(one)),
          fresh: isReady(one, now, health.startedAt),
        })),
    }));
    return {
      access,
      has_login: this.hasLogin,
      faults: isPublic
        ? this.latestFaults.slice(0, 1).map(() => 'a part of nightduty is not working')
        : this.latestFaults,
      incidents,
      mutes,
      chains: await this.withGrids(chains, whole),
      probes: probes.filter(({ items }) => items.length > 0),
    };
  }

  private async withGrids(chains: ChainOverview[], { not_ready }: Overview): Promise<Board['chains']> {
    const [before, grids, stale] = [
      this.grids,
      new Map<string, { version: string; grid: string }>(),
      new Set(not_ready),
    ];
    const shown: Board['chains'] = [];
    for (const chain of chains) {
      const validators: Board['chains'][number]['validators'] = [];
      for (const validator of chain.validators) {
        const [id, version] = [validatorId(chain.name, validator.address), `${chain.height} ${validator.checked_at}`];
        const known = before.get(id);
        const grid = known?.version === version ? known.grid : await this.gridOf(chain, validator.address);
        grids.set(id, { version, grid });
        validators.push({ ...validator, fresh: !stale.has(id), grid });
      }
      shown.push({ ...chain, fresh: !stale.has(chainId(chain.name)), validators });
    }
    this.grids = grids;
    return shown;
  }

  private async gridOf({ name, height }: ChainOverview, address: string): Promise<string> {
    const [from, to] = [Math.max(1, (height ?? 0) - GRID_LENGTH + 1), height ?? 0];
    const record = await loadRecord(this.store, name, address, from, to);
    return blocksIn(record, from, to).map(letterOf).join('').padStart(GRID_LENGTH, 'u');
  }
}
