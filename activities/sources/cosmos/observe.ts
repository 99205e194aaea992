// `check --online`: one look at every node and validator.
import { formatDuration } from '../../../config/duration';
import { count, formatNumber } from '../../../config/text';
import type { Observation } from '../chain-type';
import { NoAnswer } from '../nodes/failover';
import { ailmentOf } from '../nodes/rules';
import type { CosmosOptions } from './config';
import { Modules } from './modules';
import { Reader } from './reader';
import { Validator } from './validator';

export async function observe(options: CosmosOptions): Promise<Observation[]> {
  const reader = new Reader(options);
  const { pool } = reader;
  await Promise.all(pool.nodes.map((node) => pool.probe(node)));
  await Promise.all(pool.nodes.map((node) => pool.verify(node)));

  const nodes = pool.nodes.map((node): Observation => {
    const { name: subject, status, outage } = node;
    if (outage || !status) return { subject, ok: false, found: `cannot be read: ${outage?.error.message}` };
    const ailment = ailmentOf({ chain: '', chainId: pool.chainId, node }, Date.now());
    const facts = `${status.chainId} at block ${formatNumber(status.height)}, ${formatDuration(Date.now() - status.blockTime)} old`;
    return { subject, ok: ailment === undefined, found: ailment === undefined ? facts : `${ailment}; ${facts}` };
  });
  const modules = new Modules(pool);
  const validators = options.validators.map((one) =>
    observeValidator(new Validator(one, { keys: [] }), reader, modules),
  );
  return [...nodes, ...(await Promise.all(validators))];
}

async function observeValidator(validator: Validator, reader: Reader, modules: Modules): Promise<Observation> {
  const subject = validator.address;
  try {
    const commit = await reader.commit(reader.pool.bestHeight - 1, 'tip');
    const [members, params] = await Promise.all([reader.setFor(commit, 'tip'), modules.params.get()]);
    await validator.lookUp({
      modules,
      hasSlashing: params !== undefined,
      height: 0,
      members: () => Promise.resolve(members),
    });
    if (validator.failure) throw validator.failure;

    const state = validator.stateIn(commit, members);
    validator.memory.wasEverInSet = state !== 'inactive' && state !== 'unknown';
    if (validator.problem) return { subject, ok: false, found: validator.problem };
    const { staking, signing } = validator.standing ?? {};
    const facts = [
      validator.memory.moniker,
      signing?.tombstoned ? 'tombstoned' : staking?.jailed && 'jailed',
      `${state} at height ${formatNumber(commit.height)}`,
      params && signing && `missed ${formatNumber(signing.missed)} of the last ${count(params.window, 'block')}`,
      !params && 'the chain has no slashing module',
    ];
    return { subject, ok: true, found: facts.filter(Boolean).join(', ') };
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error;
    return { subject, ok: false, found: `cannot be looked up: ${error.message}` };
  }
}
