// A simulated Substrate network with Alice and Bob in its set, and what its pallets would do to them.
import { type RuntimeName, SubstrateChain } from '../services/substrate-chain';
import { SubstrateNode } from '../services/substrate-node';
import { eventually } from './basics';
import { Rig } from './rig';

/** Substrate's well-known development accounts. Alice is spelled for any network, and for Polkadot. */
export const ALICE = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
export const ALICE_ON_POLKADOT = '15oF4uVJwmo4TdGW7VfQxNLavjCXviqxT9S1MgbjMNHr6Sp5';
export const BOB = '5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty';
export const DOT = 10n ** 10n;
export const ERA = 100;

export function bond(chain: SubstrateChain, dots: bigint, controller = ALICE) {
  chain.set('staking.bonded', ALICE, controller);
  return chain.set('staking.ledger', controller, { stash: ALICE, total: dots * DOT, active: dots * DOT });
}

export function newSession(chain: SubstrateChain, index: number, active = [BOB, ALICE], queued = active) {
  chain
    .set('session.currentIndex', index)
    .set('session.validators', active)
    .set('babe.epochStart', [0, chain.height + 1]);
  return chain.set(
    'session.queuedKeys',
    queued.map((stash) => [stash, {}]),
  );
}

export function stake(chain: SubstrateChain) {
  chain
    .set('staking.activeEra', { index: ERA })
    .set('staking.erasStakersOverview', ERA, ALICE, { total: 5000n * DOT, pageCount: 1 });
  return bond(chain, 1000n);
}

/** `staking` is the chain that has staking and governance. `keys` is the config that watches Alice there. */
export async function network(runtime: RuntimeName, nodeCount = 1) {
  const relay = newSession(new SubstrateChain('Polkadot', runtime), 7);
  const hubRuntime = { after: 'hub', kusama: 'kusamaHub' }[runtime];
  const hub = hubRuntime && new SubstrateChain('Polkadot Asset Hub', hubRuntime);
  const staking = stake(hub ?? relay);
  // Asset Hub's own session is of collators.
  hub?.set('session.validators', [BOB]).produce(2);
  if (hub) relay.set('stakingAhClient.mode', 'Active');
  relay.produce(2);

  const nodes: SubstrateNode[] = [];
  while (nodes.length < nodeCount) nodes.push(await SubstrateNode.on(relay));
  const hubNode = hub && (await SubstrateNode.on(hub));
  const keys = {
    type: 'substrate',
    every: '100ms',
    nodes: nodes.map(({ url }, index) => ({ name: `node-${index + 1}`, rpc: url })),
    asset_hub: hubNode && [{ name: 'hub-1', rpc: hubNode.url }],
    validators: [{ address: ALICE, name: 'Alice' }],
    rules: {},
  };
  return { relay, staking, nodes, hubNode, keys };
}

/** A rig, not yet started, on a new network. Nobody earns points there unless a test says so. */
export async function substrateRig(runtime, rules = {}, nodeCount = 1) {
  const made = await network(runtime, nodeCount);
  const { keys, relay, nodes } = made;
  keys.rules = { not_authoring: 'off', ...rules };
  const monitor = new Rig(keys);
  /** Waits until the session has been judged by the newest block. */
  const seen = async () => {
    await eventually(async () => (await monitor.status()).finalized === relay.finalized);
    await nodes[0].polled();
  };
  return { ...made, monitor, pager: monitor.pager, seen };
}
