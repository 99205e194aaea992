// The providers that are asked once in each period: GraphQL, JSON over HTTP, Prometheus metrics, and a plug-in's.
import type { Agent } from 'undici';
import { SECOND } from '../../../config/duration';
import { isMapping } from '../../../config/fields';
import { messageOf, parseJson } from '../../../config/text';
import { type Endpoint, HttpError, type HttpRequest, MEGABYTE, ownConnections, quote } from '../../http';
import type { Resource } from '../../plugins/api';
import type { PluginRunner } from '../../plugins/calls';
import { secretsIn } from '../../plugins/config';
import { type Access, endpointOf, refusalOf, Scraper } from '../prometheus/scraper';
import type { ProviderPlan } from './plan';
import { textOf, valueAt } from './values';

export type Answer = { reply: unknown; problem?: undefined } | { reply?: undefined; problem: string };

export interface Port {
  ask(signal?: AbortSignal): Promise<Answer>;
  close(): Promise<void>;
}

const LIMITS = { timeoutMs: 10 * SECOND, mostBytes: 4 * MEGABYTE };

/** A port that answers in JSON, over connections of its own. */
export class JsonPort {
  private readonly endpoint: Endpoint;
  private readonly connections: Agent;

  constructor(url: string, access: Access, headers: Record<string, string> = {}) {
    this.endpoint = endpointOf(url, access, { accept: 'application/json', ...headers });
    this.connections = ownConnections(access.ca);
  }

  async get(request: Partial<HttpRequest>): Promise<Answer & { status?: number }> {
    try {
      const { status, body } = await this.endpoint.call({ ...LIMITS, ...request, through: this.connections });
      const reply = parseJson(body);
      if (status >= 200 && status < 300)
        return reply === undefined ? { status, problem: 'the reply is not JSON' } : { reply };
      const words = textOf(
        valueAt(reply, 'errors.0.message') ?? valueAt(reply, 'error.message') ?? valueAt(reply, 'message'),
      );
      const detail = this.endpoint.quote(words ?? (status === 400 && !body.includes('<') ? body : ''));
      return { status, problem: `${refusalOf(status)}${detail && `: ${detail}`}` };
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      return { problem: error.message };
    }
  }

  /** The reply is the `data`. A part of it may be there in spite of errors. */
  async query(query: string, signal?: AbortSignal): Promise<Answer & { status?: number }> {
    const answer = await this.get({ json: { query }, signal });
    if (answer.problem !== undefined) return answer;
    const [data, error] = [valueAt(answer.reply, 'data'), textOf(valueAt(answer.reply, 'errors.0.message'))];
    if (isMapping(data) && (error === undefined || Object.values(data).some((part) => part !== null)))
      return { reply: data };
    return {
      status: 200,
      problem: error === undefined ? 'the reply has no data' : `the query failed: ${this.endpoint.quote(error)}`,
    };
  }

  close(): Promise<void> {
    return this.connections.destroy();
  }
}

export interface Offering {
  name: string;
  runner: PluginRunner;
}

/** `current` gives the plan as it is by then, since checks and resources come and go. */
export function portOf(
  current: () => ProviderPlan,
  plugin: (provider: string) => Offering | undefined,
  shown: () => Resource,
): Port {
  const { read, resource } = current();
  if ('metric' in read) {
    const has = (name: string): boolean =>
      current().inputs.some((input) => 'metric' in input.read && input.read.metric === name);
    const scraper = new Scraper(resource.metrics ?? '', resource, { has });
    const ask: Port['ask'] = async (signal) => {
      const { metrics, problem } = await scraper.scrape(signal);
      return problem === undefined ? { reply: metrics } : { problem };
    };
    return { ask, close: () => scraper.close() };
  }
  if ('provider' in read) {
    const ask: Port['ask'] = async () => {
      const owner = plugin(read.provider);
      if (owner === undefined) return { problem: 'no plug-in that could be loaded has it' };
      return owner.runner.call({ to: 'provider', name: read.provider, resource: shown(), settings: read.with }).then(
        (reply) => ({ reply }),
        (error: unknown) => ({
          problem: `the plug-in ${owner.name} failed: ${quote(messageOf(error), secretsIn(read.with))}`,
        }),
      );
    };
    return { ask, close: () => Promise.resolve() };
  }
  const port = new JsonPort(('graphql' in read ? resource.graphql : resource.http) ?? '', resource);
  const { pathname: path, searchParams } = new URL('json' in read ? `http://host${read.json}` : 'http://host');
  const ask: Port['ask'] = (signal) =>
    'graphql' in read
      ? port.query(read.graphql, signal)
      : port.get({ path: path === '/' ? undefined : path, query: Object.fromEntries(searchParams), signal });
  return { ask, close: () => port.close() };
}
