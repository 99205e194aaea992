// Puts a question to a chain's modules, through whichever node and port will answer it.
import type { PageRequest } from 'cosmjs-types/cosmos/base/query/v1beta1/pagination';
import { z } from 'zod';
import { MINUTE, SECOND } from '../../../../config/duration';
import { pause } from '../../../waiting';
import { firstAnswer, NoAnswer } from '../../nodes/failover';
import { type Node, NodeError } from '../../nodes/node';
import type { NodePool } from '../../nodes/pool';
import type { CosmosClient } from '../node-client';
import { bytes, camelCased } from './fields';
import { byAbci, byPrecompile, byRest, type Denial, type Question, type Response, type Way } from './ways';

export type Answer<T> = { value: T; height: number } | Denial;

export interface Page<T> {
  items: T[];
  next?: Uint8Array;
}

const MOST_PAGES = 200;

export const valueOf = <T>(answer: Answer<T>): T | undefined => (typeof answer === 'string' ? undefined : answer.value);

/** Each method throws `NoAnswer` when no node can answer. */
export class Queries {
  private readonly answered = new Set<string>();

  constructor(readonly pool: NodePool<CosmosClient>) {}

  /** One node's word that there is no such module or entry counts only when no other node has it either. */
  async ask<T>(question: Question<T>, height = 0): Promise<Answer<T>> {
    const denials = new Set<Denial>();
    const { name, abci, shape } = question;
    try {
      return await firstAnswer(this.pool.forTip(height), SECOND, async (node) => {
        const response = await askNode(node, question, height);
        if (!('decode' in response)) {
          // The code for an unknown path is also the catch-all. It cannot mean that for a path that has answered before.
          if (response.denial === 'missing' || (response.denial && !this.answered.has(abci.path)))
            denials.add(response.denial);
          throw new NodeError('unreadable', `the ${name} query failed with code ${response.code}: ${response.words}`);
        }
        try {
          const value = shape.parse(response.decode());
          this.answered.add(abci.path);
          return { value, height: response.height || height || node.height };
        } catch (error) {
          const issues = error instanceof z.ZodError ? error.issues : [];
          const limit = issues.find((one) => one.code === 'custom' && one.params?.isLimit)?.message;
          throw new NodeError('unreadable', limit ?? `the reply to the ${name} query is in an unknown shape`);
        }
      });
    } catch (error) {
      if (!(error instanceof NoAnswer) || denials.size === 0) throw error;
      return denials.has('missing') ? 'missing' : 'absent';
    }
  }

  /** For a question of an older kind of chain, to which other chains reply with any sort of refusal. */
  async askOlder<T>(question: Question<T>, height = 0): Promise<Answer<T>> {
    try {
      return await this.ask(question, height);
    } catch (error) {
      const isRefusal = error instanceof NoAnswer && error.failures.some((one) => one.error.kind !== 'down');
      if (isRefusal && !this.answered.has(question.abci.path)) return 'absent';
      throw error;
    }
  }

  /** Every page, all at one height, or those up to the first of which `isEnough` says so. */
  async list<T>(
    questionOf: (page: PageRequest) => Question<Page<T>>,
    height = 0,
    {
      limit = 200n,
      reverse = false,
      isEnough,
    }: { limit?: bigint; reverse?: boolean; isEnough?: (items: T[]) => boolean } = {},
  ): Promise<Answer<T[]>> {
    const all = { value: [] as T[], height };
    for (let [page, key]: [number, Uint8Array] = [0, new Uint8Array()]; page < MOST_PAGES; page += 1) {
      const answer = await this.ask(questionOf({ key, limit, reverse, offset: 0n, countTotal: false }), all.height);
      if (typeof answer === 'string') return answer;
      all.value.push(...answer.value.items);
      all.height = answer.height;
      if (!answer.value.next?.length || isEnough?.(answer.value.items)) break;
      key = answer.value.next;
    }
    return all;
  }
}

/** Tries each port that the question can be put to, until one does not turn it away. */
async function askNode({ client }: Node<CosmosClient>, question: Question<unknown>, height: number): Promise<Response> {
  const { rest, evm, missing } = question;
  const abci = byAbci(client, question);
  const others = [
    client.rest && rest !== undefined ? [byRest(client.rest, rest, missing, client.stopped)] : [],
    client.evm && evm ? [byPrecompile(client.evm, evm, missing)] : [],
  ].flat();
  let [absence, failure]: [Response?, NodeError?] = [];
  for (const way of client.abciClosedUntil > Date.now() ? [...others, abci] : [abci, ...others]) {
    try {
      const response = await near(way, height);
      if ('decode' in response || response.denial !== 'absent') return response;
      absence = response;
    } catch (error) {
      if (!(error instanceof NodeError)) throw error;
      if (way === abci) client.abciClosedUntil = Date.now() + MINUTE;
      // A node that is set up to be asked through its EVM port alone has no other module to offer.
      const isClosed = way === abci && /^HTTP 40[1345]|^abci_query failed/.test(error.message);
      if (isClosed && client.evm && others.length === 0) absence = { denial: 'absent', code: 0, words: error.message };
      else if (!isClosed || others.length === 0) failure = error;
    }
  }
  if (absence === undefined || failure) throw failure ?? new NodeError('down', 'no port takes queries');
  return absence;
}

/** A node shows a height a moment before it has executed it, and may keep no state but the newest. */
async function near(way: Way, height: number): Promise<Response> {
  const response = await way(height);
  if ('decode' in response || height === 0) return response;
  if (response.denial === undefined) await pause(100);
  return way(0);
}

/** The start of a question to `/cosmos.MODULE.Query/METHOD`, as in `grpc('bank.v1beta1', 'Balance', …)`. */
export function grpc(
  module: string,
  method: string,
  reply: { decode(bytes: Uint8Array): unknown },
  request?: { finish(): Uint8Array },
): Pick<Question<unknown>, 'name' | 'abci'> {
  return {
    name: `${module.split('.')[0]} ${method}`,
    abci: {
      path: `/cosmos.${module}.Query/${method}`,
      request: request?.finish() ?? new Uint8Array(),
      decode: (data) => reply.decode(data),
    },
  };
}

/** The start of a question to a chain from before Stargate, which speaks JSON both ways. */
export function amino(path: string, request?: object): Pick<Question<unknown>, 'name' | 'abci'> {
  return {
    name: path.replace('/', ' '),
    abci: {
      path: `custom/${path}`,
      request: Buffer.from(request ? JSON.stringify(request) : ''),
      decode: (data) => camelCased(JSON.parse(Buffer.from(data).toString())),
    },
  };
}

export function restPage({ key, limit, reverse }: PageRequest): string {
  const from = key.length > 0 ? `&pagination.key=${encodeURIComponent(Buffer.from(key).toString('base64'))}` : '';
  return `pagination.limit=${limit}${from}${reverse ? '&pagination.reverse=true' : ''}`;
}

/** A reply that lists its items under `key`. */
export function pageOf<T>(key: string, items: z.ZodType<T[]>): z.ZodType<Page<T>> {
  return z
    .looseObject({ pagination: z.object({ nextKey: bytes.nullish() }).nullish() })
    .transform((reply): unknown => ({ items: reply[key], next: reply.pagination?.nextKey ?? undefined }))
    .pipe(z.object({ items: items, next: z.instanceof(Uint8Array).optional() }));
}

/** Amino's lists go by page number. */
export async function aminoList<T>(
  queries: Queries,
  questionOf: (page: { Page: string; Limit: string }) => Question<T[]>,
  height: number,
): Promise<Answer<T[]>> {
  const all = { value: [] as T[], height };
  for (let page = 1; page <= MOST_PAGES; page += 1) {
    const answer = await queries.askOlder(questionOf({ Page: String(page), Limit: '200' }), all.height);
    if (typeof answer === 'string') return answer;
    all.value.push(...answer.value);
    all.height = answer.height;
    if (answer.value.length < 200) break;
  }
  return all;
}
