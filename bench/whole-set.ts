// The built product's first start on a whole set of 180 validators, with two lengths of window.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { commitOf, headerOf } from '../client/demo/simulated-replies';
import { cleanUp, eventually, sleep } from '../test/support/basics';
import { world } from '../test/support/world';
import type { Row } from './row';

const VALIDATORS = 180;
const WINDOW = 10_000;
const MB = 1e6;

/** One in a hundred votes is absent, with no pattern that would compress well. */
const isAbsent = (height: number, slot: number) =>
  Math.abs(Math.sin(height * 12.9898 + slot * 78.233) * 43758.5453) % 1 < 0.01;

async function backfill(window: number) {
  const { simulated, nodes, monitor, hub } = await world({
    simulation: { size: VALIDATORS, window, maxMissed: window - 1 },
  });
  simulated.height = 2 * window;
  simulated.producePast(30, 1000);
  const tip = simulated.blocks.get(simulated.height);
  // The past is made up as it is asked for. The set's hash changes with every block, as on a busy chain.
  nodes[0].intercept = async (method, params, usual) => {
    const height = Number(params.height);
    if (method === 'status')
      return { ...(await usual()), sync_info: { ...(await usual())['sync_info'], earliest_block_height: '1' } };
    if (!['commit', 'validators'].includes(method) || simulated.blocks.has(height)) return usual();
    params.height = String(tip.height);
    if (method === 'validators') return usual();
    const block = {
      ...tip,
      height,
      time: tip.time - (tip.height - height) * 1000,
      votes: tip.seats.map((_, slot) => (isAbsent(height, slot) ? 'absent' : 'commit')),
    };
    const header = { ...headerOf(block, simulated.options), validators_hash: height.toString(16) };
    return { signed_header: { header, commit: commitOf(block, true) }, canonical: true };
  };
  Object.assign(hub, { every: undefined, whole_set: true });
  monitor.write();

  const { child } = monitor.launch();
  await eventually(() => nodes[0].calls.length > 0);
  const startedAt = performance.now();
  const left = async () => (await monitor.status()).chains[0].whole_set?.blocks_to_backfill;
  await eventually(async () => (await left()) > 0);
  await eventually(async () => (await sleep(250), (await left()) === 0), 900_000);
  const seconds = (performance.now() - startedAt) / 1000;
  const peak = 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]);

  const oldest = simulated.height - window;
  const route = `/api/v1/chains/hub/validators/${simulated.validators[90].operator}/blocks?from=${oldest}&to=${oldest + 4999}`;
  const { blocks } = (await monitor.get(route)).body;
  if (blocks.some(({ height, state }) => state === 'unknown' || (state === 'missed') !== isAbsent(height, 90)))
    throw new Error('The record is wrong.');

  await monitor.running.end('SIGTERM');
  const folder = join(monitor.folder, 'data');
  const files = readdirSync(folder).filter((name) => name.startsWith('nightduty.db'));
  return { seconds, peak, stored: files.reduce((sum, name) => sum + statSync(join(folder, name)).size, 0) };
}

export async function wholeSet(): Promise<Row[]> {
  const [short, long] = [await backfill(WINDOW).finally(cleanUp), await backfill(10 * WINDOW)];
  return [
    [`Backfill of 10,000 blocks and ${VALIDATORS} validators`, short.seconds, 's', 30],
    ['The same: the whole read model', short.stored / MB, 'MB', 5],
    ["The same: the worker's peak memory", short.peak / MB, 'MB'],
    ['Ten times the window: time', long.seconds / short.seconds, 'times', 11],
    ['Ten times the window: disk', long.stored / short.stored, 'times', 11],
    ['Ten times the window: peak memory', long.peak / short.peak, 'times', 1.1],
  ];
}
