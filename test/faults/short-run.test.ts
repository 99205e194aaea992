import { cleanUp } from '../support/basics';
import { Run } from './run';

afterEach(cleanUp);

// This seed's first ten faults overlap, and strike the worker, the server, the disk, the clock, nodes and a channel.
test('ten faults at once lose no alert and invent none', async () => {
  const run = new Run({ seed: 25_400, faults: 10, patienceMs: 150_000 });
  const problems = await run.play();
  expect(problems.length > 0 ? [...problems, ...run.journal] : []).toEqual([]);
  expect(Object.keys(run.struck)).toEqual(expect.arrayContaining(['kill the worker', 'channel swallows its reply']));
  const played = new Set(run.stage.story.outages.map(({ rule }) => rule));
  expect(played).toEqual(new Set(['missed_in_a_row', 'jailed', 'node_down']));
}, 600_000);
