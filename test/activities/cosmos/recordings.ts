import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Modules } from '../../../activities/sources/cosmos/modules';
import { Reader } from '../../../activities/sources/cosmos/reader';
import { serve } from '../../services/serve';
import { RECORDED } from '../../support/needs';

export const file = (path) => JSON.parse(readFileSync(join(RECORDED, `${path}.json`), 'utf8'));

/** A node that answers each call with what `answer` gives, as it is. */
export async function serving(answer) {
  return (await serve(async ({ json }) => ({ body: answer(json.method, json.params) }))).url;
}

/** That of a Cosmos Hub node, whose ABCI queries `answer` takes. */
export async function poolWith(answer, rest?: string) {
  const rpc = await serving((method, params) =>
    method === 'status' ? file('rpc-status/cosmoshub-0.37') : answer(params),
  );
  const { pool } = new Reader({ every: 1000, nodes: [{ name: 'node', rpc, rest, rules: {} }] });
  await pool.probe(pool.nodes[0]);
  return pool;
}

export const modulesWith = async (answer, rest?: string) => new Modules({ every: 1000 }, await poolWith(answer, rest));
