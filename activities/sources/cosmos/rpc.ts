import type { z } from 'zod';
import { SECOND } from '../../../config/duration';
import { formatNumber } from '../../../config/text';
import { MEGABYTE } from '../../http';
import { JsonRpc } from '../nodes/json-rpc';
import { NodeError, type NodeStatus } from '../nodes/node';
import * as replies from './replies';

/** For whole blocks and their results, which are fetched only when they hold evidence or a slash. */
const LARGE = { timeoutMs: 30 * SECOND, mostBytes: 64 * MEGABYTE };

const VALIDATORS_A_PAGE = 100;
const LARGEST_SET = 10_000;

/** One node's RPC port. Every failure is a `NodeError`. */
export class CometRpc extends JsonRpc {
  status(): Promise<NodeStatus> {
    return this.call('status', {}, replies.status);
  }

  peers(): Promise<number> {
    return this.call('net_info', {}, replies.netInfo);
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
    for (let page = 1; ; page += 1) {
      const params = { height: String(height), page: String(page), per_page: String(VALIDATORS_A_PAGE) };
      const reply = await this.call('validators', params, replies.validators);
      if (members.length + reply.members.length > LARGEST_SET) break;
      members.push(...reply.members);
      if (reply.members.length === 0 || members.length >= (reply.total ?? 0)) return members;
    }
    throw new NodeError('unreadable', `its validator set is larger than the limit of ${formatNumber(LARGEST_SET)}`);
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
}
