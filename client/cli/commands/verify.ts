import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LiveConfig } from '../../../activities/live-config';
import { log } from '../../../activities/log';
import { registry } from '../../../activities/registry';
import { pause } from '../../../activities/waiting';
import { formatDuration, MINUTE, SECOND } from '../../../config/duration';
import { codeOf } from '../../../config/text';
import { type Running, serve } from '../../service';
import { asJunit } from '../../verify/junit';
import { TrialRecord } from '../../verify/record';
import { trialOf } from '../../verify/trial';
import { readConfig } from '../config-file';
import { EXIT, UsageError } from '../exit';
import type { CommonOptions } from '../program';
import { print, table } from '../render';

interface VerifyOptions extends CommonOptions {
  for?: number;
  failFast?: boolean;
  junit?: string;
  notify?: boolean;
}

const LOOK_EVERY = 250;
/** How long past its time the trial waits for sources that are still at their first check, and for deliveries. */
const OVERTIME = 30 * SECOND;

export async function verify(options: VerifyOptions): Promise<void> {
  const { for: duration = 10 * MINUTE, failFast, junit, notify = false, json } = options;
  const written = await readConfig(options, registry);
  if (Object.keys(written.chains).length + written.probes.length === 0 && !written.checks)
    throw new UsageError('The config watches nothing.');
  writeJunit(junit, '');

  const folder = mkdtempSync(join(tmpdir(), 'nightduty-verify-'));
  const config = await trialOf(written, folder, ({ type }) => notify && !(json && type === 'console'));
  const record = new TrialRecord(config);
  let [startedAt, isComplete] = [Date.now(), false];

  async function watch({ store, health }: Running): Promise<void> {
    startedAt = Date.now();
    log.info(`Verifying for ${formatDuration(duration)}, in a state that is thrown away.`);
    const isOver = (extra: number): boolean => Date.now() >= startedAt + duration + extra;
    for (let [since, isDone] = [0, false]; !isDone;) {
      await pause(LOOK_EVERY);
      const [overview, sent] = [await health.overview(), await store.history.list({ since, limit: 10_000 })];
      since = Math.max(since, ...sent.map(({ at }) => Date.parse(at) - MINUTE));
      record.note(sent.filter(({ status }) => status !== 'resolved'));
      record.take(overview);
      isDone = (failFast && record.hasFailed) || isOver(overview.not_ready.length > 0 ? OVERTIME : 0);
    }
    isComplete = true;
    for (const deadline = Date.now() + OVERTIME; notify && Date.now() < deadline;) {
      await pause(2 * LOOK_EVERY);
      if ((await health.channels()).every(({ status }) => status?.waiting === 0)) break;
    }
  }

  try {
    // No environment: a TEMPORAL_ADDRESS must not point the trial at the real cluster.
    await serve(new LiveConfig('the trial', () => config), {}, watch);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }

  const [verdicts, seconds] = [record.verdicts(), Math.round((Date.now() - startedAt) / SECOND)];
  const [passed, failed, unknown] = ['pass', 'fail', 'unknown'].map(
    (wanted) => verdicts.filter(({ result }) => result === wanted).length,
  );
  const ok = isComplete && failed === 0;
  writeJunit(junit, asJunit(verdicts, seconds));
  print(options, { ok, interrupted: !isComplete, seconds, verdicts }, [
    ...table(
      verdicts.map(({ result, chain, subject, rule, summary = '' }) => [
        result === 'fail' ? 'FAIL' : result,
        `${chain}/${subject}`,
        rule,
        summary,
      ]),
    ),
    `${ok ? 'Passed' : isComplete ? 'FAILED' : 'Interrupted'} after ${formatDuration(seconds * SECOND)}: ${passed} passed, ${failed} failed, ${unknown} unknown.`,
  ]);
  if (!ok) process.exitCode = EXIT.failed;
}

/** It is also written empty at the start, so that a wrong path does not cost the whole wait. */
function writeJunit(file: string | undefined, text: string): void {
  try {
    if (file !== undefined) writeFileSync(file, text);
  } catch (error) {
    throw new UsageError(`${file} cannot be written (${codeOf(error)}).`);
  }
}
