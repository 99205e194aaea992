// Whether the cost of a chain stays the same from 50 chains to 500, with a block every 6 s.
import { cleanUp, eventually, sleep } from '../test/support/basics';
import type { Row } from './row';
import { costOf } from './side-by-side';
import { installedOn, THRESHOLD } from './side-by-side/contenders';
import { Network } from './side-by-side/network';

const BLOCK_TIME = 6000;

async function following(size: number) {
  const network = await Network.of(size);
  const { monitor, pager } = await installedOn(network);
  network.produceEvery(BLOCK_TIME);
  const launchedAt = performance.now();
  await monitor.start(600_000);
  const readyAfter = (performance.now() - launchedAt) / 1000;
  await sleep(30_000);
  const cost = await costOf(monitor.running.child.pid, network);

  const due = network.ports.map(({ chain }) => chain.height - 1);
  const behind = Math.max(...(await monitor.status()).chains.map(({ height }, index) => due[index] - height));

  const [port] = network.ports;
  port.watched.vote = 'absent';
  for (let block = 0; block < THRESHOLD; block += 1) await new Promise((resolve) => port.chain.once('block', resolve));
  const { announcedAt } = port;
  const page = await eventually(() => pager.attempts.find(({ message }) => message.chain === port.name));
  return { ...cost, readyAfter, behind, pagedAfter: page.at - announcedAt };
}

export async function scale(): Promise<Row[]> {
  const [few, many] = [await following(50).finally(cleanUp), await following(500)];
  return [
    ['50 chains: CPU a block', few.cpuMs, 'ms'],
    ['500 chains: CPU a block', many.cpuMs, 'ms', few.cpuMs],
    ['50 chains: memory', few.megabytes, 'MB'],
    ['500 chains: memory', many.megabytes, 'MB', 10 * few.megabytes],
    ['500 chains: the furthest behind', many.behind, 'blocks', 2],
    ['500 chains: deciding block to webhook, with ten outages at once', many.pagedAfter, 'ms'],
    ['50 chains: from launch to ready', few.readyAfter, 's'],
    ['500 chains: from launch to ready', many.readyAfter, 's'],
  ];
}
