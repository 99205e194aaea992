// This worker's side of its dealings with the fleet.
import { Context } from '@temporalio/activity';
import type { Config } from '../../config/config';
import { ConfigError } from '../../config/document';
import { SECOND } from '../../config/duration';
import type { Activities, Refused } from '../../workflows/contract/activities';
import { describeDifference, holding, type Roster, type WorkerInfo } from '../../workflows/contract/workers';
import { fingerprintOfConfig, type LiveConfig } from '../live-config';
import { log } from '../log';
import { plannedMonitors } from '../plan';
import type { Store } from '../store/store';
import { heartbeating } from '../temporal';
import { pause } from '../waiting';
import type { Identity } from './identity';

/** Between two reports to a fleet that has lost sight of this worker, and two looks at a config that differs. */
const TRY_AGAIN = 10 * SECOND;

export type MemberActivities = Pick<Activities, 'attend' | 'peekAtConfig' | 'adoptConfig'>;

export class Membership {
  /** As last heard. A worker on SQLite hears none. */
  roster: Roster | undefined;
  private fingerprint: string;
  /** Ends the activity by which the fleet knows that this worker lives. */
  private release: (() => void) | undefined;
  /** The config whose monitors this worker has written to the read model. */
  private listed: Config | undefined;

  constructor(
    private readonly identity: Identity,
    private readonly config: LiveConfig,
    private readonly store: Store,
  ) {
    this.fingerprint = fingerprintOfConfig(config.current);
    config.onChange(() => {
      [this.fingerprint, config.isOutranked] = [fingerprintOfConfig(config.current), false];
    });
  }

  get self(): WorkerInfo {
    return { ...this.identity, config: this.fingerprint };
  }

  get differs(): boolean {
    return this.roster !== undefined && this.roster.inForce !== this.fingerprint;
  }

  activities(): MemberActivities {
    const { config } = this;
    return {
      attend: (roster) => heartbeating(() => this.attend(roster)),
      peekAtConfig: () => heartbeating(() => config.read().then(fingerprintOfConfig, () => undefined)),
      adoptConfig: (fingerprint) =>
        heartbeating(async () => {
          try {
            return { needRestart: await config.adopt(fingerprint) };
          } catch (error) {
            if (error instanceof ConfigError) return { problems: error.problems } satisfies Refused;
            throw error;
          }
        }),
    };
  }

  /** Mends what an outage of Temporal or of the database, or a file that came late, has left behind. */
  async keepUp(report: (self: WorkerInfo) => Promise<unknown>, signal: AbortSignal): Promise<void> {
    let [triedAt, wasAmiss] = [-Infinity, false];
    for (; !signal.aborted; await pause(SECOND, signal)) {
      const isAmiss = this.differs || !this.isKnown();
      // An apply that is under way looks the same, so it must be seen twice.
      if (isAmiss && wasAmiss && performance.now() - triedAt >= TRY_AGAIN) {
        await this.follow();
        if (!this.isKnown() && !signal.aborted) await report(this.self).catch(() => {});
        triedAt = performance.now();
      }
      wasAmiss = isAmiss;
      if (!isAmiss) await this.list();
    }
  }

  private isKnown(): boolean {
    const { queue, config } = this.self;
    return this.release !== undefined && this.roster?.workers.find((one) => one.queue === queue)?.config === config;
  }

  private async follow(): Promise<void> {
    const inForce = this.roster?.inForce;
    // If the roster is behind this worker, and not the other way round, there is nothing to follow.
    if (inForce === undefined || !this.differs || !this.isKnown()) return;
    const hasFollowed = await this.config.adopt(inForce).catch(() => undefined);
    if (hasFollowed) log.info(`${this.config.origin} now gives the config in force, and is taken into use.`);
  }

  private async list(): Promise<void> {
    const { current } = this.config;
    if (this.listed === current) return;
    this.listed = await this.store.monitors.replace(plannedMonitors(current)).then(
      () => current,
      () => undefined,
    );
  }

  private async attend(roster: Roster): Promise<'left' | 'overtaken'> {
    if (roster.version < (this.roster?.version ?? 0)) return 'overtaken';
    this.take(roster);
    this.release?.();
    const { promise: overtaken, release } = latch();
    this.release = release;
    try {
      await Promise.race([overtaken, Context.current().cancelled]);
      return 'overtaken';
    } catch {
      // The worker is stopping. Or else the fleet has given up on this activity, and takes no answer.
      return 'left';
    } finally {
      if (this.release === release) this.release = undefined;
    }
  }

  private take(roster: Roster): void {
    const before = this.roster;
    this.roster = roster;
    this.config.isOutranked = this.differs && holding(roster).length > 0;
    const names = (one?: Roster): string | undefined => one?.workers.map(({ name }) => name).join(', ');
    if (names(roster) !== names(before)) log.info(`Workers: ${names(roster)}. This one is ${this.identity.name}.`);
    const [was, is] = [before ? describeDifference(before).join('; ') : '', describeDifference(roster).join('; ')];
    if (is !== was && is) log.warn(`${is}.`);
    if (is !== was && !is) log.info('Every worker has the config in force.');
  }
}

function latch(): { promise: Promise<void>; release: () => void } {
  let release = (): void => {};
  const promise = new Promise<void>((resolve) => (release = resolve));
  return { promise, release };
}
