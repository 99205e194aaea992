// Which resources there are now.
import { isDeepStrictEqual } from 'node:util';
import { LIMITS } from '../../../config/limits';
import { formatNumber } from '../../../config/text';
import { pause } from '../../waiting';
import type { ChecksOptions } from './config';
import type { ResourceOptions } from './config/resources';
import { type Discovery, discoveryOf } from './discovery';

export interface Place {
  discovery: Discovery;
  /** The last that it gave in this start. */
  resources?: ResourceOptions[];
  /** Null when the last listing succeeded. */
  problem?: string | null;
}

export class Inventory {
  readonly places: Place[];

  constructor(private readonly options: ChecksOptions) {
    this.places = options.discoveries.map((one) => ({ discovery: discoveryOf(one) }));
  }

  /** Of two with one name, the first counts. */
  get resources(): ResourceOptions[] {
    const all = [...this.options.resources, ...this.places.flatMap(({ resources = [] }) => resources)];
    const names = new Set<string>();
    return all.filter(({ name }) => names.size < names.add(name).size);
  }

  /** Whether every place has been listed, so that a resource that is not there is really gone. */
  get isWhole(): boolean {
    return this.places.every(({ resources }) => resources !== undefined);
  }

  async run(onChange: (hasResourcesChanged: boolean) => void, signal: AbortSignal): Promise<void> {
    const keepListing = async (place: Place): Promise<void> => {
      while (!signal.aborted) {
        const before = place.resources;
        await this.list(place, signal);
        onChange(place.resources !== before);
        await pause(place.discovery.every, signal);
      }
    };
    await Promise.all(this.places.map(keepListing));
  }

  async list(place: Place, signal?: AbortSignal): Promise<void> {
    const { resources, problem = null } = await place.discovery.list(signal);
    const others = this.places.reduce(
      (sum, one) => sum + (one === place ? 0 : (one.resources?.length ?? 0)),
      this.options.resources.length,
    );
    const isTooMany = others + (resources?.length ?? 0) > LIMITS.resources;
    place.problem = isTooMany
      ? `with them there would be more resources than the limit of ${formatNumber(LIMITS.resources)}`
      : problem;
    if (place.problem === null && !isDeepStrictEqual(resources, place.resources)) place.resources = resources;
  }
}
