import type { z } from 'zod';
import { SECOND } from '../../../config/duration';
import { isMapping } from '../../../config/fields';
import { parseJson } from '../../../config/text';
import { Endpoint, HttpError, type HttpReply, MEGABYTE } from '../../http';
import { NodeError, type NodeStatus } from '../nodes/node';
import * as replies from './replies';

const ORDINARY = { timeoutMs: 5 * SECOND, mostBytes: 4 * MEGABYTE };
/** For whole blocks and their results, which are fetched only when they hold evidence or a slash. */
const LARGE = { timeoutMs: 30 * SECOND, mostBytes: 64 * MEGABYTE };

const VALIDATORS_A_PAGE = 100;
const LARGEST_SET = 10_000;

// Pruned and future heights share their error code with real faults, and differ only in the text.
const LACKING = /lowest height|not available|less than or equal|greater than|could not find|not persisting|exceeds/i;

/** One node's RPC port. Every failure is a `NodeError`. */
export class CometRpc {
  readonly endpoint: Endpoint;

  constructor(
    url: string,
    private readonly signal?: AbortSignal,
  ) {
    this.endpoint = new Endpoint(url);
  }

  status(): Promise<NodeStatus> {
    return this.call('status', {}, replies.status);
  }

  /** The commit that slashing uses, which exists once the next block does. */
  async commit(height: number): Promise<replies.Commit> {
    const commit = await this.call('commit', { height: String(height) }, replies.commit.nullable());
    if (commit === null || !commit.canonical)
      throw new NodeError('lacking', `it has no final commit for height ${height}`);
    if (commit.height !== height)
      throw new NodeError('unreadable', `it gave commit ${commit.height} in place of ${height}`);
    return commit;
  }

  /** The whole set, in the order of a commit's slots. */
  async validators(height: number): Promise<replies.Member[]> {
    const members: replies.Member[] = [];
    for (let page = 1; members.length < LARGEST_SET; page += 1) {
      const params = { height: String(height), page: String(page), per_page: String(VALIDATORS_A_PAGE) };
      const reply = await this.call('validators', params, replies.validators);
      members.push(...reply.members);
      if (reply.members.length === 0 || members.length >= (reply.total ?? 0)) return members;
    }
    throw new NodeError('unreadable', `its validator set is larger than the limit of ${LARGEST_SET}`);
  }

  offences(height: number): Promise<replies.Offence[]> {
    return this.call('block', { height: String(height) }, replies.block, LARGE);
  }

  async slashes(height: number): Promise<replies.Slash[]> {
    return replies.slashesIn(await this.call('block_results', { height: String(height) }, replies.blockResults, LARGE));
  }

  /** Height 0 means the newest state. */
  query(path: string, request: Uint8Array, height: number): Promise<z.output<typeof replies.abciQuery>> {
    const params = { path, data: Buffer.from(request).toString('hex'), height: String(height), prove: false };
    return this.call('abci_query', params, replies.abciQuery);
  }

  private async call<T>(method: string, params: object, schema: z.ZodType<T>, limits = ORDINARY): Promise<T> {
    try {
      const reply = await this.endpoint.call({
        json: { jsonrpc: '2.0', id: 1, method, params },
        ...limits,
        signal: this.signal,
      });
      return replies.read(schema, method, this.resultOf(method, reply));
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      throw new NodeError(error.kind === 'unreachable' ? 'down' : 'unreadable', error.message);
    }
  }

  private resultOf(method: string, { status, body }: HttpReply): unknown {
    const json = parseJson(body);
    if (isMapping(json) && isMapping(json.error)) {
      const words = [json.error.data, json.error.message].find((part) => typeof part === 'string' && part !== '');
      const reason = typeof words === 'string' ? words : 'no reason given';
      throw new NodeError(
        LACKING.test(reason) ? 'lacking' : 'unreadable',
        `${method} failed: ${this.endpoint.quote(reason)}`,
      );
    }
    if (status < 200 || status >= 300) throw new NodeError('down', `HTTP ${status}`);
    if (json === undefined) {
      throw new NodeError(
        'unreadable',
        `the reply to ${method} is ${body.trimStart().startsWith('<') ? 'HTML' : 'not JSON'}`,
      );
    }
    // Sei leaves the envelope out.
    return isMapping(json) && 'result' in json ? json.result : json;
  }
}
