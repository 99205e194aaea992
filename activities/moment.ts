import { SECOND } from '../config/duration';

/** The time at which this was made. If the clock is set back later, as after a boot, it goes back too, and stays in the past. */
export class Moment {
  private readonly byClock = Date.now();
  private readonly byUptime = performance.now();

  get at(): number {
    const byClockNow = Math.round(Date.now() - (performance.now() - this.byUptime));
    return byClockNow < this.byClock - SECOND ? byClockNow : this.byClock;
  }
}
