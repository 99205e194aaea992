// `check --online`: one look at every node and validator.
import { count, formatNumber } from '../../../config/text';
import { formatAmount } from '../amounts';
import type { Observation } from '../chain-type';
import { type Found, lookingUp, observedNode } from '../nodes/shown';
import type { CosmosOptions } from './config';
import { Modules } from './modules';
import { Reader } from './reader';
import { SidePorts } from './side-ports';
import { readAccount } from './surveys/funds';
import { Validator } from './validator';

export async function observe(options: CosmosOptions): Promise<Observation[]> {
  const reader = new Reader(options);
  const provider = options.provider && new Reader({ ...options.provider, every: options.every });
  const nodes = await Promise.all([observeNodes(reader), provider ? observeNodes(provider) : []]);
  const modules = new Modules(options, reader.pool, provider?.pool);
  const others = [
    ...options.validators.map((one) =>
      lookingUp(one.address, () => observeValidator(new Validator(one, { keys: [] }), reader, modules)),
    ),
    ...options.accounts.map((one) =>
      lookingUp(one.name, async () => {
        const { amount, currency } = await readAccount(modules, one, options);
        return {
          ok: true,
          found: `holds ${formatAmount(amount, currency)}, with ${count(currency.decimals, 'decimal')}`,
        };
      }),
    ),
  ];
  return [...nodes.flat(), ...(await Promise.all(others))];
}

async function observeNodes({ pool }: Reader): Promise<Observation[]> {
  await Promise.all(pool.nodes.map((node) => pool.probe(node)));
  await Promise.all(pool.nodes.flatMap((node) => [pool.verify(node), new SidePorts(node, pool).tryOnce()]));
  return pool.nodes.map((node) => observedNode(node, pool.chainId));
}

async function observeValidator(validator: Validator, reader: Reader, modules: Modules): Promise<Found> {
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
  if (validator.problem) return { ok: false, found: validator.problem };
  const { staking, signing } = validator.standing ?? {};
  const facts = [
    validator.memory.moniker,
    signing?.tombstoned ? 'tombstoned' : staking?.jailed && 'jailed',
    `${state} at height ${formatNumber(commit.height)}`,
    params && signing && `missed ${formatNumber(signing.missed)} of the last ${count(params.window, 'block')}`,
    !params && 'the chain has no slashing module',
  ];
  return { ok: true, found: facts.filter(Boolean).join(', ') };
}
