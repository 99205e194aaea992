// The three ports through which a node answers a module's query.
import { z } from 'zod';
import { isMapping } from '../../../../config/fields';
import { parseJson } from '../../../../config/text';
import type { Endpoint } from '../../../http';
import { callNode, type JsonRpc } from '../../nodes/json-rpc';
import { NodeError } from '../../nodes/node';
import type { CosmosClient } from '../node-client';
import { integer } from '../replies';
import { camelCased } from './fields';

export interface Question<T> {
  /** As in "the staking Validator query". */
  name: string;
  abci: { path: string; request: Uint8Array; decode(bytes: Uint8Array): unknown };
  /** A path, and perhaps a query string. */
  rest?: string;
  evm?: { to: string; data: string; decode(words: bigint[]): unknown };
  shape: z.ZodType<T>;
  /** The words in which the module says that it has no such entry. */
  missing?: RegExp;
}

/** `absent`: the chain has no such module. `missing`: the module has no such entry. */
export type Denial = 'absent' | 'missing';

export type Response = { decode(): unknown; height?: number } | { denial?: Denial; code: number; words: string };

/** Height 0 means the newest state. It throws a `NodeError` when the port is closed to the question. */
export type Way = (height: number) => Promise<Response>;

const ABCI = { unknownPath: 6, notFound: 22 };
const UNIMPLEMENTED = 12;
const HEIGHT_HEADER = 'x-cosmos-block-height';

export function byAbci(client: CosmosClient, { abci, missing }: Question<unknown>): Way {
  return async (height) => {
    const { code, log = '', value, height: at } = await client.query(abci.path, abci.request, height);
    if (code === 0) return { decode: () => abci.decode(Buffer.from(value ?? '', 'base64')), height: at };
    const isMissing = missing !== undefined && (code === ABCI.notFound || missing.test(log));
    const denial = isMissing ? 'missing' : code === ABCI.unknownPath ? 'absent' : undefined;
    return { denial, code, words: client.endpoint.quote(log) };
  };
}

const restError = z.object({
  code: z.number().optional(),
  message: z.string().optional(),
  error: z.string().optional(),
});

export function byRest(endpoint: Endpoint, address: string, missing?: RegExp, signal?: AbortSignal): Way {
  const [path, search] = address.split('?');
  const query = Object.fromEntries(new URLSearchParams(search));
  return async (height) => {
    const headers = height > 0 ? { [HEIGHT_HEADER]: String(height) } : undefined;
    const reply = await callNode(endpoint, { path, query, headers, signal });
    const json = parseJson(reply.body);
    if (reply.status === 200) {
      // Before Stargate, every reply was wrapped with its height.
      const wrapper = isMapping(json) && 'result' in json ? json : undefined;
      const at = integer.safeParse(wrapper?.height ?? reply.headers[`grpc-metadata-${HEIGHT_HEADER}`]).data;
      return { decode: () => camelCased(wrapper ? wrapper.result : json), height: at };
    }
    const { code = reply.status, message, error } = restError.safeParse(json).data ?? {};
    const words = message ?? error ?? '';
    if (code === UNIMPLEMENTED || (reply.status === 404 && /^(Not Found)?$/.test(words)))
      return { denial: 'absent', code, words: 'there is no such route' };
    if (words === '') throw new NodeError('down', `HTTP ${reply.status} from its REST port`);
    return { denial: missing?.test(words) ? 'missing' : undefined, code, words: endpoint.quote(words) };
  };
}

const returned = z.string().regex(/^0x([\da-f]{64})*$/i);

export function byPrecompile(rpc: JsonRpc, evm: NonNullable<Question<unknown>['evm']>, missing?: RegExp): Way {
  return async (height) => {
    const block = height > 0 ? `0x${height.toString(16)}` : 'latest';
    try {
      const words = (await rpc.call('eth_call', [{ to: evm.to, data: evm.data }, block], returned)).match(
        /[\da-f]{64}/gi,
      );
      if (words === null) return { denial: 'absent', code: 0, words: 'the precompile is not enabled' };
      return { decode: () => evm.decode(words.map((word) => BigInt(`0x${word}`))) };
    } catch (error) {
      if (!(error instanceof NodeError) || error.kind === 'down') throw error;
      return { denial: missing?.test(error.message) ? 'missing' : undefined, code: 0, words: error.message };
    }
  };
}
