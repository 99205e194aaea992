// Resources that come and go: those in a file, and the pods of a Kubernetes cluster.
import { stat } from 'node:fs/promises';
import { isIP } from 'node:net';
import { basename, dirname } from 'node:path';
import { z } from 'zod';
import { ConfigDocument, ConfigError } from '../../../config/document';
import { SECOND } from '../../../config/duration';
import { LIMITS } from '../../../config/limits';
import { formatNumber, messageOf, oneLine } from '../../../config/text';
import { readTextFile } from '../../../config/text-file';
import { MEGABYTE } from '../../http';
import type { LogOptions } from './config/logs';
import { type DiscoveryOptions, type PodsOptions, resourceList, type ResourceOptions } from './config/resources';
import { JsonPort } from './ports';

export type Listing =
  { resources: ResourceOptions[]; problem?: undefined } | { resources?: undefined; problem: string };

export interface Discovery {
  /** As in "the resources in …". */
  what: string;
  every: number;
  list(signal?: AbortSignal): Promise<Listing>;
}

export function discoveryOf(options: DiscoveryOptions): Discovery {
  if ('file' in options) return fromFile(options.file);
  const { selector, namespace, every } = options.kubernetes;
  return {
    what: `Kubernetes (${[namespace, selector ?? 'all pods'].filter(Boolean).join(', ')})`,
    every,
    list: (signal) => listPods(options, signal),
  };
}

function fromFile(file: string): Discovery {
  let last: { version: string; listing: Listing } | undefined;
  const read = (): Listing => {
    try {
      return { resources: ConfigDocument.read(file).parseList(resourceList(dirname(file)), process.env) };
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      return { problem: oneLine(error.problems[0] ?? '', 400) };
    }
  };
  async function list(): Promise<Listing> {
    const stats = await stat(file).catch(() => undefined);
    const version = [stats?.ino, stats?.size, stats?.mtimeMs, stats?.ctimeMs].join();
    if (last?.version !== version) last = { version, listing: read() };
    return last.listing;
  }
  return { what: basename(file), every: SECOND, list };
}

/** Where a pod finds its own account. The token there is renewed, so it is read for each listing. */
const ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

const pod = z.object({
  metadata: z.object({
    name: z.string().regex(/^[a-z\d][a-z\d.-]{0,252}$/),
    labels: z.record(z.string(), z.string()).default({}),
    deletionTimestamp: z.string().nullish(),
  }),
  status: z.object({ phase: z.string().optional(), podIP: z.string().refine((ip) => isIP(ip) !== 0) }),
});

const page = z.object({
  items: z.array(z.unknown()),
  metadata: z.object({ continue: z.string().optional() }).optional(),
});

function clusterOf({ kubernetes }: PodsOptions): JsonPort {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = '443' } = process.env;
  if (kubernetes.url !== undefined) return new JsonPort(kubernetes.url, kubernetes);
  if (!host) throw new Error('nightduty runs in no pod, so give kubernetes a url');
  return new JsonPort(`https://${hostOf(host)}:${port}`, {
    token: kubernetes.token ?? fromAccount('token'),
    ca: kubernetes.ca ?? fromAccount('ca.crt'),
  });
}

function fromAccount(name: string): string {
  try {
    return readTextFile(`${ACCOUNT}/${name}`, MEGABYTE).trim();
  } catch (error) {
    const problem = `the pod's own ${name} cannot be read (${messageOf(error)}). Set automountServiceAccountToken`;
    throw new Error(problem, { cause: error });
  }
}

const hostOf = (ip: string): string => (isIP(ip) === 6 ? `[${ip}]` : ip);

// https://kubernetes.io/docs/reference/using-api/api-concepts/#retrieving-large-results-sets-in-chunks
async function listPods(options: PodsOptions, signal?: AbortSignal): Promise<Listing> {
  const { namespace, selector } = options.kubernetes;
  let cluster: JsonPort;
  try {
    cluster = clusterOf(options);
  } catch (error) {
    return { problem: messageOf(error) };
  }
  try {
    const [path, items] = [`/api/v1${namespace ? `/namespaces/${namespace}` : ''}/pods`, [] as unknown[]];
    for (let [next, pages] = ['', 0]; pages < 100 && items.length <= LIMITS.resources; pages += 1) {
      const query = { limit: '250', ...(selector && { labelSelector: selector }), ...(next && { continue: next }) };
      const { reply, problem } = await cluster.get({ path, query, mostBytes: 32 * MEGABYTE, signal });
      const { data } = page.safeParse(reply);
      if (data === undefined) return { problem: problem ?? 'the reply is no list of pods' };
      items.push(...data.items);
      next = data.metadata?.continue ?? '';
      if (!next && items.length <= LIMITS.resources)
        return { resources: items.flatMap((item) => resourceOf(item, options) ?? []) };
    }
    return { problem: `there are more pods than the limit of ${formatNumber(LIMITS.resources)}. Narrow the selector` };
  } finally {
    await cluster.close();
  }
}

/** Nothing for a pod that has no address yet, has done its work, or is being deleted. */
function resourceOf(
  item: unknown,
  { kubernetes: _, class_label, graphql, metrics, http, logs, ...shared }: PodsOptions,
): ResourceOptions | undefined {
  const { metadata, status } = pod.safeParse(item).data ?? {};
  if (!metadata || !status || metadata.deletionTimestamp || status.phase === 'Succeeded') return undefined;
  const at = (port: number | undefined, path: string): string | undefined =>
    port ? `http://${hostOf(status.podIP)}:${port}${path}` : undefined;
  const labelled = new Map(Object.entries(metadata.labels)).get(class_label ?? '');
  return {
    ...shared,
    name: metadata.name,
    class: labelled?.toLowerCase().replaceAll('-', '_') || shared.class,
    labels: { ...shared.labels, ...metadata.labels },
    graphql: at(graphql, '/graphql'),
    metrics: at(metrics, '/metrics'),
    http: at(http, '/'),
    logs: logs && logsOf(metadata.name, logs),
  };
}

/** Pods that share a stream are told apart by the label that Loki's and Google's agents give their lines. */
function logsOf(name: string, logs: LogOptions): LogOptions {
  const written = JSON.stringify(logs);
  if (written.includes('<name>') || 'file' in logs) return JSON.parse(written.replaceAll('<name>', name)) as LogOptions;
  return { ...logs, labels: { ...logs.labels, ['loki' in logs ? 'pod' : 'pod_name']: name } };
}
