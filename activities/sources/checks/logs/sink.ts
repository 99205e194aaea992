// Creates and removes the sink, the topic and the subscription that bring a log from Cloud Logging.
// https://cloud.google.com/logging/docs/export/configure_export_v2
import { z } from 'zod';
import type { ChecksOptions } from '../config';
import type { Labels } from '../config/labels';
import type { LogOptions, PubSubLog } from '../config/logs';
import { planOf } from '../plan';
import { valueAt } from '../values';
import { GoogleApi } from './google';

const PUBLISHER = 'roles/pubsub.publisher';

const policy = z.looseObject({
  bindings: z.array(z.looseObject({ role: z.string(), members: z.array(z.string()) })).default([]),
});

export interface Route {
  options: PubSubLog;
  /** Which entries the sink passes on. Absent when the config gives nothing to tell them by. */
  filter?: string;
}

export interface Step {
  what: string;
  result: 'created' | 'updated' | 'there already' | 'removed' | 'not there';
}

function clauseOf(labels: Labels): string {
  const terms = Object.entries(labels).map(([name, pattern]) => {
    const source = pattern
      .replace(/^!/, '')
      .split('*')
      .map((part) => part.replace(/[^\w-]/g, '\\$&'))
      .join('.*');
    const test = (place: string): string => `${place}.${JSON.stringify(name)}=~"^${source}$"`;
    return `${pattern.startsWith('!') ? 'NOT ' : ''}(${test('resource.labels')} OR ${test('labels')})`;
  });
  return terms.join(' AND ');
}

/** One for each subscription that a check reads, or may come to read. Its sink takes the entries of those resources only. */
export function routesOf({ checks, resources, discoveries, classes }: ChecksOptions): Route[] {
  const read = [...planOf(checks, resources, classes).statistics.values()].filter(({ inputs }) =>
    inputs.some((input) => 'logs' in input.read),
  );
  const wanted: { logs?: LogOptions; labels: Labels }[] = [
    ...[...new Set(read.map(({ resource }) => resource))].map(({ logs }) => ({ logs, labels: logs?.labels ?? {} })),
    ...discoveries
      .filter((one) => 'kubernetes' in one)
      .map(({ logs, kubernetes: { namespace } }) => ({
        logs,
        labels: { ...(namespace && { namespace_name: namespace }) },
      })),
  ];
  const routes = new Map<string, { options: PubSubLog; clauses: string[] }>();
  for (const { logs, labels } of wanted) {
    if (logs === undefined || !('pubsub' in logs)) continue;
    const route = routes.get(logs.pubsub) ?? { options: logs, clauses: [] };
    route.clauses.push([logs.filter && `(${logs.filter})`, clauseOf(labels)].filter(Boolean).join(' AND '));
    routes.set(logs.pubsub, route);
  }
  return [...routes.values()].map(({ options, clauses }) => ({
    options,
    filter: clauses.includes('') ? undefined : [...new Set(clauses)].map((clause) => `(${clause})`).join(' OR '),
  }));
}

/** The sink and the topic take the subscription's name. Each step may be taken again. */
export class Sink {
  private readonly pubsub: GoogleApi;
  private readonly logging: GoogleApi;
  private readonly name: string;
  private readonly paths: Record<'project' | 'topic' | 'sink' | 'subscription', string>;

  constructor(private readonly route: Route) {
    const subscription = route.options.pubsub;
    const [project = '', name = ''] = subscription.split('/subscriptions/');
    [this.pubsub, this.logging] = [new GoogleApi(route.options, 'pubsub'), new GoogleApi(route.options, 'logging')];
    [this.name, this.paths] = [
      name,
      { project, subscription, topic: `${project}/topics/${name}`, sink: `${project}/sinks/${name}` },
    ];
  }

  async *create(): AsyncGenerator<Step> {
    const { pubsub, logging, name } = this;
    const { project, topic, sink, subscription } = this.paths;
    const made = (reply: unknown): Step['result'] => (reply === undefined ? 'there already' : 'created');
    yield {
      what: topic,
      result: made(await must(topic, pubsub.call(`/v1/${topic}`, { method: 'PUT', json: {} }), 409)),
    };
    // Without a policy of its own, a subscription is deleted after 31 days unused.
    const settings = { topic, ackDeadlineSeconds: 120, expirationPolicy: {} };
    yield {
      what: subscription,
      result: made(
        await must(subscription, pubsub.call(`/v1/${subscription}`, { method: 'PUT', json: settings }), 409),
      ),
    };

    const request = {
      json: { name, destination: `pubsub.googleapis.com/${topic}`, filter: this.route.filter },
      query: { uniqueWriterIdentity: 'true' },
    };
    const created = await must(sink, logging.call(`/v2/${project}/sinks`, request), 409);
    const update = {
      method: 'PUT',
      json: request.json,
      query: { ...request.query, updateMask: 'destination,filter' },
    } as const;
    const writer = z
      .string()
      .parse(valueAt(created ?? (await must(sink, logging.call(`/v2/${sink}`, update))), 'writerIdentity'));
    yield { what: sink, result: created ? 'created' : 'updated' };

    const before = policy.parse(await must(topic, pubsub.call(`/v1/${topic}:getIamPolicy`, {})));
    const mayPublish = before.bindings.some(({ role, members }) => role === PUBLISHER && members.includes(writer));
    const after = { ...before, bindings: [...before.bindings, { role: PUBLISHER, members: [writer] }] };
    if (!mayPublish) await must(topic, pubsub.call(`/v1/${topic}:setIamPolicy`, { json: { policy: after } }));
    yield { what: "the sink's right to publish", result: mayPublish ? 'there already' : 'created' };
  }

  async *remove(): AsyncGenerator<Step> {
    const { topic, sink, subscription } = this.paths;
    for (const [api, path] of [
      [this.logging, `/v2/${sink}`],
      [this.pubsub, `/v1/${subscription}`],
      [this.pubsub, `/v1/${topic}`],
    ] as const) {
      const what = path.slice('/v1/'.length);
      yield {
        what,
        result: (await must(what, api.call(path, { method: 'DELETE' }), 404)) === undefined ? 'not there' : 'removed',
      };
    }
  }
}

/** The reply, or nothing for the status that is no failure. */
async function must(what: string, call: ReturnType<GoogleApi['call']>, harmless?: number): Promise<unknown> {
  const { reply, problem, status } = await call;
  if (problem !== undefined && (status === undefined || status !== harmless)) throw new Error(`${what}: ${problem}`);
  return reply;
}
