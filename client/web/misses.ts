import type { Signer } from './blocks';
import type { Misses } from './schemas';

const POINTS = 240;
const USUAL_WINDOW = 10_000;
const LONGEST_READ = 100_000;

/** How many misses the window held, at heights over the last two windows. A jailing starts the count afresh. */
export async function readMisses(signer: Signer): Promise<Misses> {
  const [to, window] = [signer.chain.height ?? 0, signer.window ?? USUAL_WINDOW];
  const from = Math.max(1, to - Math.min(3 * window, LONGEST_READ) + 1);
  const record = await signer.load(from, to);
  const heights = Array.from({ length: Math.max(0, to - from + 1) }, (_, index) => from + index);
  const firstShown = Math.max(
    to - 2 * window + 1,
    heights.find((height) => record.at(height) !== 'unknown') ?? Infinity,
  );
  const step = Math.max(1, Math.ceil((to - firstShown) / POINTS));

  const points: Misses['points'] = [];
  let [missed, clearedAt, unknownAt] = [0, 0, from - 1 || -Infinity];
  for (const height of heights) {
    const state = record.at(height);
    if (state === 'inactive' && missed > (signer.maxMissed ?? window - 1))
      [missed, clearedAt, unknownAt] = [0, height, -Infinity];
    if (state === 'unknown') unknownAt = height;
    missed +=
      Number(state === 'missed') -
      Number(height - window > clearedAt && height - window >= from && record.at(height - window) === 'missed');
    if (height >= firstShown && (to - height) % step === 0)
      points.push({ height, missed, exact: unknownAt <= height - window });
  }
  return { window, max_missed: signer.maxMissed ?? null, points };
}
