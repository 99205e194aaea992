// The world around a saved data directory. It is built twice: when the directory is saved, and when it is opened.
import { SimulatedChain } from '../../client/demo/simulated-chain';
import { Exporter } from '../services/exporter';
import { GitHub } from '../services/github';
import { Driver } from '../support/driver';
import { Nightduty } from '../support/nightduty';
import { Pager } from '../support/pager';
import { TestNode } from '../support/test-node';

/** A block, and which validators were absent from the commit that it carries. */
export type SavedBlock = [time: number, ...absent: number[]];

export const blocksOf = ({ blocks }: SimulatedChain) =>
  [...blocks.values()].map(({ height, time }): SavedBlock => {
    const votes = blocks.get(height - 1)?.votes ?? [];
    return [time, ...votes.flatMap((vote, seat) => (vote === 'absent' ? seat : []))];
  });

export function chainOf(blocks: SavedBlock[]) {
  const chain = new SimulatedChain({ window: 1000, maxMissed: 500 });
  for (const [time, ...absent] of blocks) {
    chain.validators.forEach((validator, seat) => (validator.vote = absent.includes(seat) ? 'absent' : 'commit'));
    chain.produce(time);
  }
  return chain;
}

/** Ports differ from one day to the next, so `config` has a variable for each address. */
export async function stage(config: object, simulated: SimulatedChain) {
  const [node, ops, late] = [await TestNode.on(simulated), await Pager.start(), await Pager.start()];
  const [exporter, github] = [await new Exporter().start(), await new GitHub().start()];
  github.create('cosmos/gaia').publish('v1');
  const monitor = await Nightduty.install(config);
  monitor.env = { NODE: node.url, OPS: ops.url, LATE: late.url, HOST: exporter.url, GITHUB: github.url };
  return { chain: new Driver(simulated, () => monitor.height()), ops, late, monitor };
}
