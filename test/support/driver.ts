import type { SimulatedChain, SimulatedValidator } from '../../client/demo/simulated-chain';
import { eventually } from './basics';

/** The rules that would join in on any long run of misses. A test switches on those that it is about. */
export const QUIET_RULES = { time_to_jail: 'off', missed_in_window: 'off', missed_recently: 'off' };

/** A test plays several outages in seconds, which would count as flapping. */
export const UNPACED = { flapping: 'off', limit: 'off' };

/** Moves a simulated chain a block at a time, and lets the monitor judge each before the next. */
export class Driver {
  constructor(
    readonly chain: SimulatedChain,
    /** The newest commit judged, or nothing while the monitor is not running. */
    private readonly judged: () => Promise<number | null | undefined>,
  ) {}

  async blocks(count: number) {
    for (let made = 0; made < count; made += 1) {
      this.chain.produce();
      await eventually(async () => {
        const height = await this.judged();
        return height === undefined || height === this.chain.height - 1;
      });
    }
  }

  miss(validator: SimulatedValidator, count: number) {
    validator.vote = 'absent';
    return this.blocks(count);
  }

  sign(validator: SimulatedValidator, count = 1) {
    validator.vote = 'commit';
    return this.blocks(count);
  }

  /** Makes blocks without waiting, for when the monitor cannot see them. */
  unseen(validator: SimulatedValidator, vote: SimulatedValidator['vote'], count: number) {
    validator.vote = vote;
    for (let made = 0; made < count; made += 1) this.chain.produce();
  }
}
