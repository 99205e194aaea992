// Which worker runs which source.
import { createHash } from 'node:crypto';
import type { WorkerInfo } from '../../workflows/contract/workers';

type Seat = Pick<WorkerInfo, 'seat' | 'queue'>;

/**
 * Gives each source the queue of its worker, and that of the one that gets it if this one dies.
 * A source goes to the worker that it ranks highest among those with room, so a change of workers moves few others.
 */
export function placementOf(sources: string[], workers: Seat[]): Map<string, string[]> {
  const rankings = new Map(sources.toSorted().map((source) => [source, ranked(source, workers)]));
  const without = new Map(workers.map((worker) => [worker, shareOut(rankings, workers.length - 1, worker)]));
  return new Map(
    [...shareOut(rankings, workers.length)].map(([source, worker]) => {
      const standby = without.get(worker)?.get(source);
      return [source, standby ? [worker.queue, standby.queue] : [worker.queue]];
    }),
  );
}

function ranked(source: string, workers: Seat[]): Seat[] {
  return workers
    .map((worker) => ({
      worker,
      score: createHash('sha256').update(`${worker.seat} ${source}`).digest().readUInt32BE(),
    }))
    .sort((a, b) => a.score - b.score)
    .map(({ worker }) => worker);
}

/** A chain is far more work than a host, so each kind is shared out by itself. */
function shareOut(rankings: Map<string, Seat[]>, workers: number, absent?: Seat): Map<string, Seat> {
  const placed = new Map<string, Seat>();
  const sources = [...rankings.keys()];
  for (const kind of new Set(sources.map((source) => source.slice(0, source.indexOf('/') + 1)))) {
    const ofKind = sources.filter((source) => source.startsWith(kind));
    const [loads, share] = [new Map<Seat, number>(), Math.floor(ofKind.length / workers)];
    // This many workers take one more than their share.
    let spare = ofKind.length % workers;
    for (const source of ofKind) {
      const most = share + Math.sign(spare);
      const worker = rankings.get(source)?.find((one) => one !== absent && (loads.get(one) ?? 0) < most);
      if (worker === undefined) continue;
      const load = (loads.get(worker) ?? 0) + 1;
      if (load > share) spare -= 1;
      loads.set(worker, load);
      placed.set(source, worker);
    }
  }
  return placed;
}
