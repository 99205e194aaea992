// How long an operator waits: for a start, for paging to resume after a crash, and for `status`.
import { cleanUp, eventually, sleep } from '../test/support/basics';
import { median, type Row } from './row';
import { installedOn, THRESHOLD } from './side-by-side/contenders';
import { Network } from './side-by-side/network';

const ROUNDS = 7;

async function secondsFor(work: () => Promise<unknown>) {
  const startedAt = performance.now();
  await work();
  return (performance.now() - startedAt) / 1000;
}

async function round() {
  const network = await Network.of(1);
  const [{ monitor, pager }, [{ chain, watched }]] = [await installedOn(network), network.ports];
  network.produceEvery(1000);
  const start = await secondsFor(() => monitor.start());
  await sleep(3000);
  const status = await secondsFor(() => monitor.json('status'));

  await monitor.kill();
  watched.vote = 'absent';
  for (let block = 0; block < THRESHOLD; block += 1) chain.produce();
  const crash = await secondsFor(() => (monitor.launch(), eventually(() => pager.attempts.length > 0)));
  return { start, status, crash };
}

export async function restart(): Promise<Row[]> {
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push(await round().finally(cleanUp));
  const rowsOf = (what: string, key: string, target: number): Row[] => {
    const seconds = rounds.map((one) => one[key]);
    return [
      [`${what}, median`, median(seconds), 's', target],
      [`${what}, worst of ${ROUNDS}`, Math.max(...seconds), 's'],
    ];
  };
  return [
    ...rowsOf('From launch to ready', 'start', 4),
    ...rowsOf('From kill -9 to the next page', 'crash', 5),
    ...rowsOf('status', 'status', 0.5),
  ];
}
