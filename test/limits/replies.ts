// The limits of what nodes, exporters and services may send, each from a server on loopback.
import { once } from 'node:events';
import { QueryParamsResponse } from 'cosmjs-types/cosmos/slashing/v1beta1/query';
import { WebSocketServer } from 'ws';
import { Endpoint } from '../../activities/http';
import { JsonPort } from '../../activities/sources/checks/ports';
import { Announcements } from '../../activities/sources/cosmos/announcements';
import { Queries } from '../../activities/sources/cosmos/modules/queries';
import { readSlashingParams } from '../../activities/sources/cosmos/modules/slashing';
import { CosmosClient } from '../../activities/sources/cosmos/node-client';
import { figuresOf } from '../../activities/sources/evm/chainlink/figures';
import { fetchListing } from '../../activities/sources/evm/feeds/listing';
import { EvmClient } from '../../activities/sources/evm/rpc';
import { mountsOf } from '../../activities/sources/hosts/mounts';
import { parseMetrics } from '../../activities/sources/prometheus/parse';
import { Scraper } from '../../activities/sources/prometheus/scraper';
import { Block } from '../../activities/sources/substrate/state';
import { SubstrateClient } from '../../activities/sources/substrate/rpc';
import { serve } from '../services/serve';
import { encoded } from '../support/affairs';
import { onCleanup } from '../support/basics';
import { type Limit, MiB, times } from './limit';

const ADDRESS = 'ab'.repeat(20);

const serving = async (reply: (json) => unknown) => (await serve(async ({ json }) => ({ body: reply(json) }))).url;
const cosmos = async (result: (params) => object) =>
  new CosmosClient({ rpc: await serving(({ params }) => ({ result: result(params) })) });

async function socketSending(text: string) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onCleanup(() => (server.clients.forEach((one) => one.terminate()), server.close()));
  server.on('connection', (socket) => socket.on('error', () => {}).on('message', () => socket.send(text)));
  await once(server, 'listening');
  return `ws://127.0.0.1:${server.address().port}`;
}

/** A reply of exactly `bytes`, whose list is as long as fits. So the cost of reading it is tried too, not only its length. */
function filled(bytes: number, around: (list: string) => string, item: object) {
  const one = JSON.stringify(item);
  const amount = Math.floor((bytes - around('[]').length) / (one.length + 1));
  return { amount, text: around(`[${`${one},`.repeat(amount - 1)}${one}]`).padEnd(bytes) };
}

const result = (list: string) => `{"id":1,"result":${list}}`;

/** `read` gives how many items it found. */
function sized(name: string, mebibytes: number, around, item: object, read: (url: string) => Promise<number>): Limit {
  return {
    name: `the bytes of ${name}`,
    most: mebibytes * MiB,
    async offer(bytes) {
      const { amount, text } = filled(bytes, around, item);
      return (await read(await serving(() => text))) === amount ? text.length : 0;
    },
    refusal: new RegExp(`the reply is larger than the limit of ${mebibytes} MiB`),
    isCostly: mebibytes > 4,
  };
}

function orThrow<T extends { problem?: string }>(answer: T) {
  if (answer.problem !== undefined) throw new Error(answer.problem);
  return answer;
}

const lines = (amount: number, line: (index: number) => string) => parseMetrics(times(amount, line).join('\n'));

const log = { address: `0x${ADDRESS}`, topics: [], data: `0x${'00'.repeat(999)}`, blockNumber: '0x1', logIndex: '0x0' };
const logsOf = async (url: string) => (await new EvmClient(url).logs([], [], 1, 1)).length;
const member = { address: ADDRESS, voting_power: '1' };
const vote = { value: { vote_a: { validator_address: ADDRESS, height: '1', signature: 's'.repeat(400) } } };
const slash = { type: 'slash', attributes: [{ key: 'address', value: ADDRESS }] };

export const REPLY_LIMITS: Limit[] = [
  sized(
    "a node's reply",
    4,
    (list) => result(`{"validators":${list}}`),
    { ...member, pub_key: { value: 'k'.repeat(999) } },
    async (rpc) => (await new CosmosClient({ rpc }).validators(1)).length,
  ),
  sized(
    'a whole block',
    64,
    (list) => result(`{"block":{"evidence":${list}}}`),
    vote,
    async (rpc) => (await new CosmosClient({ rpc }).offences(1)).length,
  ),
  sized(
    "a block's results",
    64,
    (list) => result(`{"height":"1","finalize_block_events":${list}}`),
    { ...slash, attributes: [...slash.attributes, { key: 'burned_coins', value: '1'.repeat(100) }] },
    async (rpc) => (await new CosmosClient({ rpc }).slashes(1)).length,
  ),
  sized('EVM logs', 16, result, log, logsOf),
  sized(
    "a resource's reply",
    4,
    (list) => `{"data":{"all":${list}}}`,
    {},
    async (url) => orThrow(await new JsonPort(url, {}).query('{ all }')).reply.all.length,
  ),
  sized(
    'a directory of feeds',
    16,
    (list) => list,
    { proxyAddress: `0x${ADDRESS}`, name: 'n'.repeat(9999) },
    async (url) => orThrow(await fetchListing(url)).feeds.length,
  ),
  {
    name: 'the bytes of EVM logs over a websocket',
    most: 16 * MiB,
    async offer(bytes) {
      const { amount, text } = filled(bytes, result, log);
      return (await logsOf(await socketSending(text))) === amount ? text.length : 0;
    },
    refusal: /larger than the limit of 16 MiB/,
    isCostly: true,
  },
  {
    name: "the bytes of a message on a Cosmos node's websocket",
    most: 16 * MiB,
    async offer(bytes) {
      const [url, stopper] = [await socketSending(result('"a block"').padEnd(bytes)), new AbortController()];
      onCleanup(() => stopper.abort());
      return new Promise((resolve, reject) => {
        const listener = { event: 'NewBlockHeader', onEvent: () => void resolve(bytes), onClose() {} };
        const announcements = new Announcements(new Endpoint(url), listener as never, stopper.signal);
        void announcements['listen']().then(() => reject(new Error('the socket was closed')));
      });
    },
    refusal: /the socket was closed/,
  },
  {
    name: 'the bytes of Substrate storage',
    most: 16 * MiB,
    async offer(bytes) {
      const value = `0x${'00'.repeat(bytes / 2 - 50)}`;
      const storage = JSON.stringify({ result: [{ changes: [['0x01', value]] }] }).padEnd(bytes);
      const url = await serving(({ method }) => (method === 'chain_getBlockHash' ? { result: '0x01' } : storage));
      const nodes = { ask: (_, act) => act(new SubstrateClient(url), { status: { finalized: 1 } }) };
      const [stored] = await (await Block.at(nodes as never, 1)).stored(['0x01']);
      return stored === value ? storage.length : 0;
    },
    refusal: /larger than the limit of 16 MiB/,
    isCostly: true,
  },
  {
    name: "the bytes of an exporter's reply",
    most: 16 * MiB,
    async offer(bytes) {
      const line = 'node_cpu_seconds_total{cpu="1",mode="idle"} 12345.67'.padEnd(63);
      const text = `${line}\n`.repeat(bytes / 64).padEnd(bytes);
      const scraper = new Scraper(await serving(() => text), {}, new Set(['node_cpu_seconds_total']));
      return orThrow(await scraper.scrape()).metrics.all('node_cpu_seconds_total').length * 64;
    },
    refusal: /larger than the limit of 16 MiB/,
    isCostly: true,
  },
  {
    name: "the depth of a reply's JSON",
    most: 500,
    async offer(depth) {
      const { reply } = orThrow(
        await new JsonPort(await serving(() => '['.repeat(depth) + ']'.repeat(depth)), {}).get({}),
      );
      return JSON.stringify(reply).length / 2;
    },
    refusal: /the reply is not JSON/,
  },
  {
    name: 'the entries of a directory of feeds',
    most: 10_000,
    async offer(n) {
      const url = await serving(() => times(n, () => ({ proxyAddress: `0x${ADDRESS}` })));
      return orThrow(await fetchListing(url)).feeds.length;
    },
    refusal: /more than the limit of 10,000 entries/,
  },
  ...[100, Infinity].map((size) => ({
    name: `a validator set, ${size === Infinity ? 'all in one page' : 'page by page'}`,
    most: 10_000,
    async offer(total: number) {
      const sizeOf = (page) => (size === Infinity ? total : Math.min(size, total - size * (page - 1)));
      const node = await cosmos(({ page }) => ({ total, validators: times(sizeOf(page), () => member) }));
      return (await node.validators(1)).length;
    },
    refusal: /its validator set is larger than the limit of 10,?000/,
  })),
  {
    name: 'a slashing window',
    most: 10_000_000,
    async offer(n) {
      const params = { signedBlocksWindow: BigInt(n), minSignedPerWindow: Buffer.from('50000000000000000') };
      const value = Buffer.from(encoded(QueryParamsResponse, { params })).toString('base64');
      const client = await cosmos(() => ({ response: { value } }));
      return (await readSlashingParams(new Queries({ forTip: () => [{ name: 'node', client }] } as never))).window;
    },
    refusal: /slashing window is larger than the limit of 10,000,000 blocks/,
  },
  {
    name: 'the mounts of a host',
    most: 100,
    offer: (n) =>
      mountsOf(
        lines(n, (at) => `node_filesystem_size_bytes{device="${at}",mountpoint="/${at}"} 1`),
        undefined,
      ).length,
  },
  {
    name: 'the chains of a Chainlink node',
    most: 100,
    offer: (n) => figuresOf(lines(n, (at) => `head_tracker_current_head{evmChainID="${at}"} 1`)).chains.size,
  },
  {
    name: 'the accounts of a Chainlink node on a chain',
    most: 100,
    offer: (n) => figuresOf(lines(n, (at) => `eth_balance{account="${at}"} 1`)).chains.get('').balances.size,
  },
  {
    name: 'the jobs of a Chainlink node',
    most: 5000,
    offer: (n) => figuresOf(lines(n, (at) => `pipeline_run_errors{job_id="${at}"} 1`)).jobErrors.size,
  },
];
