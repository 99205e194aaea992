// The activity of the repo workflow.
import { Context } from '@temporalio/activity';
import { MINUTE, SECOND } from '../../../config/duration';
import type { Activities, Look, LookRequest } from '../../../workflows/contract/activities';
import type { Dependencies } from '../../dependencies';
import { Moment } from '../../moment';
import { heartbeating } from '../../temporal';
import { originOf } from '../probe-type';
import { Allowances } from './allowance';
import type { RepoOptions } from './config';
import { Repo, type RepoState, serialOf } from './repo';

/** Events in one report. The rest follow at once, so that no payload is large. */
const BATCH = 50;
/** How late a look may end before its monitor is not ready. It may have to queue behind many others. */
const GRACE = 20 * MINUTE;

export class Looker {
  private readonly start = new Moment();
  private readonly allowances = new Allowances();

  constructor(private readonly dependencies: Pick<Dependencies, 'config' | 'store'>) {}

  async look(request: LookRequest, signal?: AbortSignal): Promise<Look> {
    const { config, store } = this.dependencies;
    const { monitor, subject, epoch } = request;
    const probe = config.probe(monitor);
    if (probe === undefined) throw new Error(`the repository ${subject} is not in this worker's config`);
    const options = probe.options as RepoOptions;

    const { lease, checkpoint } = await store.progress.claim(monitor);
    const repo = new Repo(subject, options, request.rules[subject] ?? {}, checkpoint as RepoState | undefined);
    repo.acknowledge(request.taken);
    if (repo.isDue(this.start.at)) await repo.look(this.allowances.of(options), signal);

    const at = Date.now();
    const nextAt = repo.state.last?.nextAt ?? at;
    const readings = [{ monitor, checkedAt: at, freshUntil: nextAt + GRACE, data: repo.overview() }];
    if (!(await store.progress.save(monitor, lease, { checkpoint: repo.state, pages: [], readings }))) {
      throw new Error('another look has taken over');
    }

    const [origin, { findings, unknown }] = [originOf(probe, config.current), repo.judge(at)];
    const events = repo.state.events.slice(0, BATCH);
    const placed = <T>(list: T[]): T[] => list.map((one) => ({ ...origin, ...one }));
    return {
      report: { epoch, sequence: 1, at, findings: placed(findings), unknown, events: placed(events) },
      taken: Math.max(request.taken, ...events.map(serialOf)),
      waitMs: events.length > 0 ? 0 : Math.max(nextAt - at, SECOND / 10),
    };
  }
}

export function repoActivities(dependencies: Dependencies): Pick<Activities, 'lookAtRepo'> {
  const looker = new Looker(dependencies);
  return { lookAtRepo: (request) => heartbeating(() => looker.look(request, Context.current().cancellationSignal)) };
}
