// A running workflow must survive an upgrade, so today's code has to replay every history that was ever saved here.
// `npm run histories` adds a set. If this test fails, guard the change with `patched()`; never replace a history.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Worker } from '@temporalio/worker';
import { silenceTemporal, workflowBundle } from './harness';

const FOLDER = join(__dirname, 'histories');

const saved = readdirSync(FOLDER).flatMap((file) =>
  JSON.parse(gunzipSync(readFileSync(join(FOLDER, file))).toString()).map((run) => ({ ...run, file })),
);

const attributesOf = ({ history }) => history.events[0].workflowExecutionStartedEventAttributes;

beforeAll(silenceTemporal);

test('there are histories of every type of workflow, and of runs that were continued', () => {
  const types = (runs) => [...new Set(runs.map((run) => attributesOf(run).workflowType.name))].sort();
  const longLived = ['bot', 'chain', 'channel', 'checks', 'fleet', 'general', 'host', 'repo', 'validator'];
  expect(types(saved)).toEqual(['backlogPage', ...longLived]);
  expect(types(saved.filter((run) => attributesOf(run).continuedExecutionRunId))).toEqual(longLived);
});

test('every saved history replays', async () => {
  const outcomes = [];
  for await (const { workflowId, error } of Worker.runReplayHistories({ workflowBundle }, saved))
    outcomes.push([workflowId, error?.message]);
  expect(outcomes).toEqual(saved.map(({ workflowId }) => [workflowId, undefined]));
});

test('a history that the code would not have made is caught', async () => {
  const { workflowId, history } = saved.find((run) => run.workflowId === 'channel/ops');
  const altered = JSON.parse(JSON.stringify(history).replaceAll('"name":"send"', '"name":"other"'));
  await expect(Worker.runReplayHistory({ workflowBundle }, altered, workflowId)).rejects.toThrow(/determinis/i);
});
