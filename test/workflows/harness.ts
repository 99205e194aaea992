// The real workflow bundle on a test server, with activities that only take notes.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { TestWorkflowEnvironment } from '@temporalio/testing';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import type { Outcome, Parcel } from '../../workflows/contract/delivery';
import { onCleanup, ROOT } from '../support/basics';
import { Inbox } from '../support/pager';

export const workflowBundle = { codePath: join(ROOT, 'dist/workflow-bundle.js') };

export function silenceTemporal() {
  Runtime.install({
    logger: new DefaultLogger('ERROR', () => {}),
    telemetryOptions: { logging: { filter: { core: 'ERROR' }, forward: {} } },
  });
}

/** One monitor of the subject alice, and the one channel that it routes to. */
export async function monitorOn(
  env: TestWorkflowEnvironment,
  rules,
  { type = 'validator', activities = {}, manner = undefined, more = {} } = {},
) {
  const name = randomUUID();
  const pager = new Inbox();
  const service = {
    attempts: [] as string[],
    parcels: [] as Parcel[],
    merged: [] as string[],
    answer: (): Outcome => ({ result: 'delivered' }),
    abandoned: [] as string[],
  };
  const worker = await Worker.create({
    connection: env.nativeConnection,
    taskQueue: name,
    workflowBundle,
    activities: {
      publish: async () => {},
      abandonDeliveries: async (channel) => void service.abandoned.push(channel),
      noteMerged: async (_, ids) => void service.merged.push(...ids),
      async send(_, parcel) {
        service.attempts.push(parcel.notifications[0].id);
        service.parcels.push(parcel);
        const outcome = service.answer();
        if (outcome.result === 'delivered') pager.messages.push(...parcel.notifications);
        return outcome;
      },
      ...activities,
    },
  });
  const running = worker.run();

  const full = Object.fromEntries(
    Object.keys(rules).map((rule) => [rule, { unit: 'duration', enabled: true, ...rules[rule] }]),
  );
  const spec = {
    chain: 'alice',
    target: 'alice',
    rules: { alice: full },
    routes: [{ channel: name }],
    members: [],
    searchable: false,
    ...more,
  };
  const start = (workflowType, workflowId, input) =>
    env.client.workflow.start(workflowType, { workflowId, taskQueue: name, args: [input] });
  const channel = await start('channel', `channel/${name}`, { spec: { name, fingerprint: 'one', manner } });
  const monitor = await start(type, `${type}/${name}`, { spec });
  onCleanup(async () => {
    for (const handle of [monitor, channel]) await handle.terminate().catch(() => {});
    worker.shutdown();
    await running;
  });

  let sequence = 0;
  async function report(findings = [], rest = {}) {
    const at = await env.currentTimeMs();
    await monitor.signal('report', {
      epoch: 1,
      sequence: (sequence += 1),
      at,
      findings: findings.map((one) => ({ ...one, since: at })),
      unknown: [],
      events: [],
      ...rest,
    });
  }
  return { monitor, channel, pager, service, report, name, spec, start };
}
