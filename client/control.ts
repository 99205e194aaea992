// What an operator can do to the running workflows. The CLI is a thin layer over this.
import { randomUUID } from 'node:crypto';
import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import { signal, statusOf, withDeadline } from '../activities/temporal';
import { inParallel, pause } from '../activities/waiting';
import { MINUTE, SECOND } from '../config/duration';
import { EVERYTHING, GENERAL, splitTarget } from '../config/names';
import type { Severity } from '../config/severity';
import { chainId, FLEET_ID, isChannelId, isValidatorId } from '../workflows/contract/ids';
import type { Signals, SignalName } from '../workflows/contract/signals';
import { subjectsOf } from '../workflows/contract/specs';
import {
  type ApplyResult,
  type FleetStatus,
  type IncidentStatus,
  type MonitorStatus,
  type MuteStatus,
} from '../workflows/contract/status';
import { pick } from './target';

export interface MuteRequest {
  for?: string;
  severities?: Severity[];
  reason?: string;
  by?: string;
}

/** A target as the workflows know it. */
interface Scope {
  target: string;
  workflow: string;
  /** For a subject that has no workflow of its own, such as a node. */
  subject?: string;
}

export class Control {
  constructor(
    readonly client: Client,
    private readonly taskQueue: string,
  ) {}

  async query<Status>(workflow: string): Promise<Status> {
    try {
      return await statusOf<Status>(this.client, workflow, 15 * SECOND);
    } catch (error) {
      const reason =
        error instanceof WorkflowNotFoundError ? 'no such workflow has been started' : 'no worker answered';
      throw new Error(`The state of ${workflow} cannot be read: ${reason}. Is nightduty running?`, { cause: error });
    }
  }

  /** Has the fleet match the config, and waits for the outcome. */
  async apply(input: Omit<Signals['apply'], 'request'>): Promise<ApplyResult> {
    const request = randomUUID();
    const start = {
      workflowId: FLEET_ID,
      taskQueue: this.taskQueue,
      signal: 'apply',
      signalArgs: [{ ...input, request }],
    };
    await withDeadline(this.client, 30 * SECOND, () => this.client.workflow.signalWithStart('fleet', start));
    // The longer it takes, the larger the fleet, and the more each question costs it.
    for (const began = performance.now(); performance.now() - began < 10 * MINUTE;) {
      await pause(Math.min(50 + (performance.now() - began) / 20, 2 * SECOND));
      const status = await this.query<FleetStatus>(FLEET_ID).catch((error: unknown) => {
        // A worker that asks is there itself, and may be slow to answer while it replays.
        if (input.worker === undefined) throw error;
      });
      const result = status?.applied.find((one) => one.request === request);
      if (result !== undefined) return result;
    }
    throw new Error('The fleet has not finished applying the config. It goes on trying.');
  }

  async mute(target: string | undefined, request: MuteRequest): Promise<MuteStatus> {
    const scope = await this.resolve(target);
    const { mutes } = await this.tell(scope.workflow, 'mute', { ...request, subject: scope.subject });
    await this.settle(scope.workflow);
    const mute = mutes.findLast((one) => one.target === scope.target && !one.maintenance);
    if (mute === undefined) throw new Error(`The mute of ${scope.target} has already ended.`);
    return mute;
  }

  /** Ends the mutes on the target and below it. `remaining` are wider ones, and maintenance, that still cover it. */
  async unmute(target: string | undefined, by?: string): Promise<{ ended: MuteStatus[]; remaining: MuteStatus[] }> {
    const scope = await this.resolve(target);
    const isWithin = (mute: MuteStatus): boolean =>
      !mute.maintenance && (scope.subject === undefined || mute.target === scope.target);
    const below = await this.statusesFrom(scope.workflow, scope.subject === undefined);
    const ended = [...below.values()].flatMap(({ mutes }) => mutes).filter(isWithin);
    const onParent =
      below.get(scope.workflow)?.inherited_mutes.filter((mute) => mute.target === scope.target && !mute.maintenance) ??
      [];
    if (onParent.length > 0 && target !== undefined) {
      // A member can also be muted by a signal to its chain that names it.
      const { chain, subject } = splitTarget(scope.target);
      await this.tell(chainId(chain), 'unmute', { subject, by });
      await this.settle(chainId(chain));
    }
    const after = await this.tell(scope.workflow, 'unmute', { subject: scope.subject, by });
    await this.settle(scope.workflow);
    const covers = (mute: MuteStatus): boolean =>
      [EVERYTHING, scope.target].includes(mute.target) || scope.target.startsWith(`${mute.target}/`);
    return { ended: [...ended, ...onParent], remaining: [...after.inherited_mutes, ...after.mutes].filter(covers) };
  }

  /** Acknowledges the open incidents that `isMeant` picks, and gives them. */
  async ack(isMeant: (incident: IncidentStatus) => boolean, by?: string): Promise<IncidentStatus[]> {
    const acknowledged: IncidentStatus[] = [];
    await inParallel([...(await this.statusesFrom(FLEET_ID, true))], 16, async ([workflow, { incidents }]) => {
      for (const open of incidents.filter(isMeant)) {
        const after = await this.tell(workflow, 'ack', { incident: open.id, by });
        acknowledged.push(after.incidents.find(({ id }) => id === open.id) ?? open);
        await this.settle(workflow, false);
      }
    });
    return acknowledged;
  }

  /** `rules` has the form of a `rules:` block. */
  async configure(target: string, rules: object): Promise<void> {
    const { workflow, subject } = await this.resolve(target);
    await this.tell(workflow, 'configure', { subject, rules });
    await this.settle(workflow);
  }

  async channels(): Promise<string[]> {
    const { workflows } = await this.query<FleetStatus>(FLEET_ID);
    return workflows.filter(isChannelId).map((id) => splitTarget(id).subject ?? '');
  }

  private async resolve(target: string | undefined): Promise<Scope> {
    const { members } = await this.query<FleetStatus>(FLEET_ID);
    if (target === undefined) return { target: EVERYTHING, workflow: FLEET_ID };
    const written = splitTarget(target);
    const chains = members.map(({ id }) => splitTarget(id).subject ?? GENERAL);
    const chain = pick(written.chain, chains, 'chain');
    if (written.subject === undefined) return { target: chain, workflow: chainId(chain) };

    const status = await this.query<MonitorStatus>(chainId(chain));
    const subject = pick(
      written.subject,
      subjectsOf(status, written.subject),
      `node, validator, host, repository or resource of ${chain}`,
    );
    const [member, ...namesakes] = status.members.filter((one) => one.subject === subject);
    // A host may share its name with a node, and a repository with an image. The chain's mute covers both.
    const isResource = status.members.some(({ covers }) => covers?.includes(subject));
    const isAlone =
      member &&
      namesakes.length === 0 &&
      !isResource &&
      (isValidatorId(member.id) || !Object.hasOwn(status.rules, subject));
    return {
      target: `${chain}/${subject}`,
      ...(isAlone ? { workflow: member.id } : { workflow: chainId(chain), subject }),
    };
  }

  /** Signals a monitor, and gives its status once it has acted. Throws if it ignored the signal. */
  private async tell(workflow: string, name: SignalName, input: object): Promise<MonitorStatus> {
    const known = new Set((await this.query<MonitorStatus>(workflow)).ignored.map(({ at }) => at));
    if (!(await signal(this.client, workflow, name, input)))
      throw new Error(`The workflow ${workflow} is not running.`);
    const status = await this.query<MonitorStatus>(workflow);
    const refusal = status.ignored.find((one) => one.signal === name && !known.has(one.at));
    if (refusal !== undefined) throw new Error(`${workflow} ignored it: ${refusal.reason}`);
    return status;
  }

  private async statusesFrom(workflow: string, withMembers: boolean): Promise<Map<string, MonitorStatus>> {
    const statuses = new Map<string, MonitorStatus>();
    for (let level = [workflow]; level.length > 0;) {
      await inParallel(level, 16, async (id) => statuses.set(id, await this.query<MonitorStatus>(id)));
      level = withMembers ? level.flatMap((id) => statuses.get(id)?.members.map((member) => member.id) ?? []) : [];
    }
    return statuses;
  }

  /** Gives a change a moment to reach the members and the read model, so that the next command sees it. */
  private async settle(workflow: string, withMembers = true): Promise<void> {
    for (const deadline = Date.now() + 3 * SECOND; Date.now() < deadline; await pause(30)) {
      if ([...(await this.statusesFrom(workflow, withMembers)).values()].every(({ settled }) => settled)) return;
    }
  }
}
