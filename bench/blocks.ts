// The built product against a simulated 180-validator chain on loopback.
import { cleanUp, eventually, sleep } from '../test/support/basics';
import { firing, resolved } from '../test/support/pager';
import { world } from '../test/support/world';
import type { Row } from './row';

const VALIDATORS = 180;
const BLOCK_BYTES = 300_000;
const ROUNDS = 100;
const BLOCKS = 200;
/** Time for the product to fall idle between blocks, as it does on a real chain. */
const BLOCK_TIME = 150;

/** The product with its default polling, watching the validator at rank 150. */
async function started(rules) {
  const made = await world({ simulation: { size: VALIDATORS, window: 10_000, maxMissed: 9500 }, rules });
  const { simulated, nodes, monitor, hub } = made;
  const validator = simulated.validators[149];
  Object.assign(hub, { every: undefined, validators: [validator.operator] });
  monitor.write();
  // Anything that fetched whole blocks or their results would pay for them.
  const ballast = 'x'.repeat(BLOCK_BYTES);
  nodes[0].intercept = async (method, _, usual) => ({
    ...(await usual()),
    ...(method.startsWith('block') && { ballast }),
  });
  await monitor.start();
  const block = async (vote) => {
    await sleep(BLOCK_TIME);
    validator.vote = vote;
    simulated.produce();
  };
  return { ...made, block };
}

async function latencies() {
  const { simulated, pager, block } = await started({});
  let announcedAt = 0;
  simulated.prependListener('block', () => (announcedAt = performance.now()));
  const times = [];
  for (let round = 0; round < ROUNDS; round += 1) {
    for (let missed = 0; missed < 3; missed += 1) await block('absent');
    await pager.receives(firing('missed_in_a_row'));
    times.push(pager.attempts.at(-1).at - announcedAt);
    await block('commit');
    await pager.receives(resolved('missed_in_a_row'));
  }
  return times.sort((a, b) => a - b);
}

async function kilobytesABlock({ missEvery = Infinity, changingSet = false }) {
  const { simulated, nodes, monitor, block } = await started({});
  simulated.validators[20].vote = 'absent';
  const before = nodes[0].bytesSent();
  for (let made = 1; made <= BLOCKS; made += 1) {
    if (changingSet) simulated.validators[0].power += 1;
    await block(made % missEvery === 0 ? 'absent' : 'commit');
  }
  await eventually(async () => (await monitor.height()) === simulated.height - 1);
  return (nodes[0].bytesSent() - before) / BLOCKS / 1000;
}

export async function blocks(): Promise<Row[]> {
  const measure = <T>(work: Promise<T>) => work.finally(cleanUp);
  const times = await measure(latencies());
  return [
    ['Deciding block to webhook, median', times[ROUNDS / 2], 'ms', 100],
    ['Deciding block to webhook, 95th percentile', times[ROUNDS * 0.95 - 1], 'ms'],
    [`Deciding block to webhook, worst of ${ROUNDS}`, times[ROUNDS - 1], 'ms'],
    ['Inbound a block, signing', await measure(kilobytesABlock({})), 'kB', 60],
    [
      'Inbound a block, set changing each block, 1 in 20 missed',
      await measure(kilobytesABlock({ missEvery: 20, changingSet: true })),
      'kB',
      60,
    ],
    ['Inbound a block, missing every block', await measure(kilobytesABlock({ missEvery: 1 })), 'kB', 60],
    [
      'Inbound a block, set changing each block, all missed',
      await measure(kilobytesABlock({ missEvery: 1, changingSet: true })),
      'kB',
      60,
    ],
  ];
}
