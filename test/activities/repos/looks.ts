// The real activity, read model and incident machine of repositories, on a clock that jumps to each next look.
import { LiveConfig } from '../../../activities/live-config';
import { Looker } from '../../../activities/sources/repos/activities';
import { Store } from '../../../activities/store/store';
import { onCleanup, tempDir } from '../../support/basics';
import { configOf, ProbeTimeline } from '../../support/probes';

export class Looks extends ProbeTimeline {
  /** What the activity last asked the workflow to wait. */
  waitMs = 0;
  private taken = 0;

  private constructor(
    config,
    index: number,
    private readonly shared: { looker: Looker; restart(): void; jump(ms: number): void },
  ) {
    super(config, index);
    this.now = Date.now();
  }

  /** One for each repository of the config. None has looked yet. */
  static async of(written) {
    const config = new LiveConfig('a test', () => configOf(written));
    const store = await Store.open(tempDir());
    let ahead = 0;
    const realNow = Date.now;
    const clock = jest.spyOn(Date, 'now').mockImplementation(() => realNow() + ahead);
    onCleanup(() => (clock.mockRestore(), store.close()));
    const shared = {
      looker: new Looker({ config, store }),
      restart: () => void ((ahead += 5), (shared.looker = new Looker({ config, store }))),
      jump: (ms) => void (ahead += ms),
    };
    return config.current.probes.map((_, index) => new Looks(config.current, index, shared));
  }

  restart() {
    this.shared.restart();
    this.waitMs = 0;
    return this;
  }

  /** One run of the activity, whose result the workflow never gets. */
  ask() {
    this.shared.jump(this.waitMs);
    const { id: monitor, subject, chain, spec } = this.monitor;
    return this.shared.looker.look({ ...spec, monitor, subject, chain, epoch: 1, taken: this.taken });
  }

  /** Gives what was told: the headline of each event, and "status severity reason" of each incident. */
  async look() {
    const before = this.sent.length;
    do {
      const { report, taken, waitMs } = await this.ask();
      [this.taken, this.waitMs] = [taken, waitMs];
      this.pass(`${Date.now() - this.now}ms`).take(report);
    } while (this.waitMs === 0);
    return this.sent
      .slice(before)
      .map(({ notification: { status, severity, lines, values } }) =>
        status === 'event' ? lines[0] : `${status} ${severity} ${values.reason ?? ''}`.trim(),
      );
  }

  async looks(count: number) {
    const told = [];
    for (let made = 0; made < count; made += 1) told.push(...(await this.look()));
    return told;
  }
}
