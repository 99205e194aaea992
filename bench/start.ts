// How long the built product takes to be ready, and what its worker then holds in memory, with one chain of each type.
import { Anvil } from '../test/services/anvil';
import { cleanUp, sleep } from '../test/support/basics';
import { Nightduty } from '../test/support/nightduty';
import { fetchAnvil, fetchRuntimeMetadata } from '../test/support/packages';
import { ALICE, network, newSession } from '../test/support/polkadot';
import { world } from '../test/support/world';
import { residentMegabytesOf } from './process';
import { median, type Row } from './row';

const STARTS = 7;

const INSTALLATIONS = {
  Cosmos: async () => (await world()).monitor,
  async EVM() {
    process.env.TEST_ANVIL = await fetchAnvil();
    return Nightduty.install({ chains: { hub: { type: 'evm', nodes: (await Anvil.start()).url } } });
  },
  async 'Polkadot with Asset Hub'() {
    process.env.TEST_METADATA = await fetchRuntimeMetadata();
    const { relay, keys } = await network('after');
    const others = Array.from({ length: 599 }, (_, index) => `0x${String(index).padStart(64, '0')}`);
    newSession(relay, 8, [...others, ALICE]).produce();
    return Nightduty.install({ chains: { hub: { ...keys, every: '6s' } } });
  },
};

export async function start(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, install] of Object.entries(INSTALLATIONS)) {
    const [seconds, megabytes] = [[], []];
    while (seconds.length < STARTS) {
      const monitor = await install();
      const launchedAt = performance.now();
      await monitor.start();
      seconds.push((performance.now() - launchedAt) / 1000);
      await sleep(2000);
      megabytes.push(residentMegabytesOf(monitor.running.child.pid));
      await cleanUp();
    }
    rows.push(
      [`${name}: from launch to ready`, median(seconds), 's'],
      ["The worker's resident memory", median(megabytes), 'MiB'],
    );
  }
  return rows;
}
