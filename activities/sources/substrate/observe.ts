// `check --online`: one look at every node, runtime and validator.
import { formatAmount } from '../amounts';
import type { Observation } from '../chain-type';
import { type Found, lookingUp } from '../nodes/shown';
import { readBond } from './bonds';
import { homeBy, sidesOf, Stash } from './chain';
import type { SubstrateOptions } from './config';
import { DEFAULTS } from './declarations';
import type { SubstrateMemory } from './memory';
import { lacksOf } from './needs';
import { readSets, type Sets } from './session';
import type { State } from './state';

export async function observe(options: SubstrateOptions): Promise<Observation[]> {
  const done = new AbortController();
  const memory: SubstrateMemory = { series: '', nodes: {} };
  const sides = sidesOf(options, '', memory, done.signal);
  try {
    const found = (await Promise.all([sides.relay.nodes.observe(), sides.hub?.nodes.observe() ?? []])).flat();
    let read: { sets: Sets; staking?: State } | undefined;
    const runtime = await lookingUp('runtime', async () => {
      const relay = await sides.relay.finalized();
      const home = (memory.home = await homeBy(relay, sides.hub !== undefined));
      const staking = home === 'moving' ? undefined : await sides[home]?.finalized();
      read = { sets: await readSets(relay), staking };
      const lacks = lacksOf(sides, memory, (rule) => rule in DEFAULTS.chain || options.validators.length > 0) ?? [];
      const facts = [
        relay.runtime.version +
          (staking && home === 'hub' ? `, with staking and governance on ${staking.runtime.version}` : ''),
        ...lacks.map(({ rules, why }) => `${rules.join(', ')} cannot run: ${why}`),
      ];
      return { ok: home !== 'hub' || staking !== undefined, found: facts.join('; ') };
    });
    found.push(runtime);
    for (const one of options.validators) {
      const stash = new Stash(one);
      const unread = { ok: false, found: 'cannot be looked up without the runtime' };
      found.push(
        await lookingUp(one.address, () =>
          read ? observeStash(stash, read.sets, read.staking) : Promise.resolve(unread),
        ),
      );
    }
    return found;
  } finally {
    done.abort();
  }
}

async function observeStash(stash: Stash, { active, queued }: Sets, staking: State | undefined): Promise<Found> {
  const bond = staking && (await readBond(staking, stash));
  if (bond?.controller === null) return { ok: false, found: 'has nothing bonded. Is this the stash?' };
  const facts = [
    active ? (active.includes(stash.key) ? 'active' : 'not active') : 'these nodes have no set of validators',
    queued && `${queued.includes(stash.key) ? '' : 'not '}elected for the next session`,
    staking && bond?.own !== undefined && `${formatAmount(bond.own, staking.runtime.currency)} bonded`,
  ];
  return { ok: active !== undefined, found: facts.filter(Boolean).join(', ') };
}
