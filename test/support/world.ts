import { Driver, QUIET_RULES, UNPACED } from './driver';
import { Nightduty } from './nightduty';
import { Pager } from './pager';
import { testChain, TestNode } from './test-node';

/** The real product, not yet started, with one chain called hub, its validator Alice and a webhook called ops. */
export async function world({ rules = {}, nodes: nodeCount = 1, simulation = {} } = {}) {
  const simulated = testChain(simulation);
  const [alice, bob] = simulated.validators;
  const nodes = [];
  while (nodes.length < nodeCount) nodes.push(await TestNode.on(simulated));
  const pager = await Pager.start();
  const hub = {
    every: '200ms',
    nodes: nodes.map(({ url }, index) => ({ name: `node-${index + 1}`, rpc: url })),
    validators: [alice.operator],
    rules: { ...QUIET_RULES, missed_in_a_row: { warning: 'off', critical: 3 }, ...rules },
  };
  const monitor = await Nightduty.install({
    ...UNPACED,
    channels: { ops: { type: 'webhook', url: pager.url } },
    chains: { hub },
  });
  return { chain: new Driver(simulated, () => monitor.height()), simulated, alice, bob, nodes, pager, monitor, hub };
}
