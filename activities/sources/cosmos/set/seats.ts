import { percentOf } from '../modules/slashing';
import type { StakingInfo } from '../modules/staking';
import type { Member } from '../replies';
import type { Entry, Roster } from './roster';

/** Who sits in the set. */
export class Seats {
  private readonly byAddress: Map<string, Member>;
  private readonly byKey: Map<string | undefined, Member>;
  private readonly earlier: Map<string, Entry>;

  constructor(members: Member[], before: Roster | undefined) {
    this.byAddress = new Map(members.map((member) => [member.address, member]));
    this.byKey = new Map(members.map((member) => [member.key, member]));
    this.earlier = new Map(before?.entries.map((entry) => [entry.address, entry]));
  }

  ofStaked({ operator, moniker, jailed, commission, consensus, key }: StakingInfo): Entry {
    const known = this.earlier.get(operator)?.keys ?? [];
    const present = consensus ?? (key && this.byKey.get(key)?.address);
    const keys = present ? [...known.filter((one) => one !== present), present].slice(-2) : known;
    const seat = keys.flatMap((one) => this.byAddress.get(one) ?? [])[0];
    // A validator that is jailed keeps its seat for two more blocks.
    const active = seat !== undefined && !jailed;
    return {
      address: operator,
      moniker,
      keys,
      active,
      jailed,
      commission: percentOf(commission),
      power: active ? seat.power : 0,
    };
  }

  /** Everyone who has a seat, or has just lost one. */
  withoutStaking(): Entry[] {
    const seated = [...this.earlier.values()].filter(({ active }) => active).map(({ address }) => address);
    return [...new Set([...this.byAddress.keys(), ...seated])].map((address) => {
      const seat = this.byAddress.get(address);
      return {
        address,
        moniker: '',
        keys: [address],
        active: seat !== undefined,
        jailed: false,
        power: seat?.power ?? 0,
      };
    });
  }
}
