// How long a page waits when the worker that watches its chain is lost.
import { findTemporal } from '../worker/embedded/binary';
import { eventually, sleep } from '../test/support/basics';
import { cluster, nameOf } from '../test/support/cluster';
import type { Nightduty } from '../test/support/nightduty';
import { firing, resolved } from '../test/support/pager';
import type { Row } from './row';

/** A frozen process keeps its connections open, as a machine does that has lost its power or its network. */
const LOSSES: [string, NodeJS.Signals, number][] = [
  ['freezes', 'SIGSTOP', 3],
  ['is killed', 'SIGKILL', 3],
  ['is stopped', 'SIGTERM', 1],
];

export async function takeover(): Promise<Row[]> {
  process.env.TEST_TEMPORAL = (await findTemporal()).path;
  const { pager, hub, install } = await cluster();
  const workers = [await install(), await install()] as const;
  const rows: Row[] = [];
  for (const worker of workers) await worker.start();

  async function busyWorker(): Promise<Nightduty | undefined> {
    const shares: { name: string; watches: string[] }[] = (await workers[0].status()).workers;
    const busy = shares.find(({ watches }) => watches.join() === 'chain/hub');
    return workers.find((worker) => shares.length === 2 && nameOf(worker) === busy?.name);
  }

  for (const [loss, signal, times] of LOSSES) {
    const seconds: number[] = [];
    while (seconds.length < times) {
      const busy = await eventually(busyWorker);
      // Heartbeats are 8 s apart, and each loss falls elsewhere between two.
      await sleep(1000 + 3000 * seconds.length);
      const lostAt = performance.now();
      busy.running?.child.kill(signal);
      if (signal === 'SIGTERM') await busy.running?.exited;
      hub.driver.unseen(hub.validator, 'absent', 4);
      await pager.receives(firing('missed_in_a_row'));
      seconds.push((performance.now() - lostAt) / 1000);
      hub.driver.unseen(hub.validator, 'commit', 3);
      await pager.receives(resolved('missed_in_a_row'));
      await busy.running?.end('SIGKILL');
      await busy.start();
    }
    rows.push([`Until the page, when the chain's worker ${loss}, worst of ${times}`, Math.max(...seconds), 's', 15]);
  }
  return rows;
}
