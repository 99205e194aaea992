// A running workflow must survive an upgrade, so today's code has to replay every history that was ever saved here.
// `npm run fixtures` adds a set. If this test fails, guard the change with `patched()`; never replace a history.
import { Worker } from '@temporalio/worker';
import * as workflows from '../../workflows';
import { historiesOf, releases } from '../upgrade/releases';
import { silenceTemporal, workflowBundle } from './harness';

const saved = releases().flatMap(historiesOf);

const attributesOf = ({ history }) => history.events[0].workflowExecutionStartedEventAttributes;

beforeAll(silenceTemporal);

test('there are histories of every type of workflow, and of runs that were continued', () => {
  const types = (runs) => [...new Set(runs.map((run) => attributesOf(run).workflowType.name))].sort();
  const all = Object.keys(workflows).sort();
  expect(types(saved)).toEqual(all);
  const continued = saved.filter((run) => attributesOf(run).continuedExecutionRunId);
  expect(types(continued)).toEqual(all.filter((type) => type !== 'backlogPage'));
});

test.each(releases())('those of %s end with an open incident, a mute and an undelivered message', (release) => {
  const running = historiesOf(release).filter(
    ({ history }) => !/EXECUTION_(COMPLETED|CONTINUED)/.test(history.events.at(-1).eventType),
  );
  const lastOf = (pick) =>
    running.flatMap(({ history }) => {
      const payload = history.events.map(pick).findLast(Boolean)?.payloads[0];
      return payload?.data ? JSON.parse(Buffer.from(payload.data, 'base64').toString()) : [];
    });
  const summaries = lastOf(
    ({ activityTaskScheduledEventAttributes: task }) => task?.activityType.name === 'publish' && task.input,
  ).map(({ summary }) => summary);
  expect(summaries.flatMap(({ incidents }) => incidents)).toContainEqual(expect.objectContaining({ muted: false }));
  expect(summaries.flatMap(({ mutes }) => mutes)).not.toEqual([]);
  const outcomes = lastOf((event) => event.activityTaskCompletedEventAttributes?.result);
  expect(outcomes).toContainEqual(expect.objectContaining({ result: 'retry' }));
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
