// How nightduty's own parts are doing. /readyz, the heartbeat and /status in a chat all ask here.
import type { Client } from '@temporalio/client';
import type { Membership } from '../activities/cluster/membership';
import type { LiveConfig } from '../activities/live-config';
import { Moment } from '../activities/moment';
import { plannedChannels, plannedMonitors } from '../activities/plan';
import type { Store } from '../activities/store/store';
import { statusOf, withDeadline } from '../activities/temporal';
import type { Config } from '../config/config';
import { SECOND } from '../config/duration';
import { count } from '../config/text';
import { FLEET_ID } from '../workflows/contract/ids';
import type { ChannelStatus } from '../workflows/contract/status';
import { hasSource, isReady, type Overview, readOverview } from './overview';

export interface ChannelHealth {
  name: string;
  status: ChannelStatus | undefined;
}

function faultOf({ name, status }: ChannelHealth): string[] {
  if (status === undefined) return [`the channel ${name} does not answer`];
  const { waiting, failures, problem } = status;
  return waiting > 0 && failures > 0
    ? [`the channel ${name} cannot deliver ${count(waiting, 'message')} (${problem})`]
    : [];
}

export class Health {
  /** Set once the workflows match the config. */
  client: Client | undefined;
  private readonly created = new Moment();
  private expected: { by: Config; monitors: string[] } | undefined;

  constructor(
    private readonly config: LiveConfig,
    private readonly store: Store,
    private readonly membership?: Pick<Membership, 'roster' | 'differs'>,
  ) {}

  /** When nightduty last started. A worker that joins others starts nothing: their checks count. */
  get startedAt(): number {
    return Math.min(this.membership?.roster?.since ?? Infinity, this.created.at);
  }

  overview(): Promise<Overview> {
    return readOverview(this.store, Date.now(), this.startedAt, this.membership?.roster);
  }

  /** The config says what should be checked, so a monitor that never started is missed too. A config that is not in force has no say. */
  async notReady(): Promise<string[]> {
    const [records, isTemporalWell] = await Promise.all([
      this.store.monitors.all().catch(() => undefined),
      this.isTemporalWell(),
    ]);
    const parts = isTemporalWell ? [] : ['temporal'];
    if (records === undefined) return [...parts, 'database'];
    const byId = new Map(records.map((record) => [record.id, record]));
    const expected =
      this.membership?.differs && records.length > 0
        ? records.filter(hasSource).map(({ id }) => id)
        : this.expectedMonitors();
    const silent = expected.filter((id) => !isReady(byId.get(id), Date.now(), this.startedAt));
    return [...parts, ...silent];
  }

  /** One clause for each part that is not doing its job. */
  async faults(): Promise<string[]> {
    const [notReady, channels] = await Promise.all([this.notReady(), this.channels()]);
    const named = `${notReady.slice(0, 5).join(', ')}${notReady.length > 5 ? ` and ${notReady.length - 5} more` : ''}`;
    return [...(notReady.length > 0 ? [`no recent check by ${named}`] : []), ...channels.flatMap(faultOf)];
  }

  /** A channel whose workflow does not answer has no status. */
  channels(): Promise<ChannelHealth[]> {
    const { client } = this;
    return Promise.all(
      plannedChannels(this.config.current).map(async ({ id, spec: { name } }) => ({
        name,
        status: client && (await statusOf<ChannelStatus>(client, id, 5 * SECOND).catch(() => undefined)),
      })),
    );
  }

  private expectedMonitors(): string[] {
    const by = this.config.current;
    if (this.expected?.by !== by)
      this.expected = {
        by,
        monitors: plannedMonitors(by)
          .filter(hasSource)
          .map(({ id }) => id),
      };
    return this.expected.monitors;
  }

  async isTemporalWell(): Promise<boolean> {
    const { client } = this;
    if (client === undefined) return false;
    const fleet = await withDeadline(client, 2 * SECOND, () => client.workflow.getHandle(FLEET_ID).describe()).catch(
      () => undefined,
    );
    return fleet?.status.name === 'RUNNING';
  }
}
