import { Anvil, Gate } from '../services/anvil';
import { eventually } from './basics';
import { Rig } from './rig';

/** A rig, not yet started, on a new anvil. Each of its nodes is a gate in front of that. */
export async function evmRig({ nodes = 1, rules = {}, keys = {}, flags = [] } = {}) {
  const anvil = await Anvil.start(...flags);
  const gates: Gate[] = [];
  while (gates.length < nodes) gates.push(await Gate.before(anvil));
  const hub = {
    type: 'evm',
    every: '100ms',
    confirmations: 0,
    nodes: gates.map(({ url }, index) => ({ name: `node-${index + 1}`, rpc: url })),
    rules: { peers_low: 'off', ...rules },
    ...keys,
  };
  const monitor = new Rig(hub);
  /** Waits until the monitor has read the newest block. */
  const seen = async () => {
    const height = await anvil.height();
    await eventually(async () => (await monitor.height()) === height);
  };
  return { anvil, gates, hub, monitor, pager: monitor.pager, seen };
}
