import { MINUTE } from '../../../config/duration';
import { eventOf } from '../rule';
import type { Watch } from '../watch';
import type { ChecksOptions } from './config';
import { blankMemory, type ChecksMemory, Engine } from './engine';

/** Runs the checks of `general` until `watch.signal` aborts. */
export function watchChecks(options: ChecksOptions, watch: Watch): Promise<void> {
  const { monitor } = watch.request;
  const memory = (watch.saved as ChecksMemory | undefined) ?? blankMemory();
  const engine = new Engine(options, memory, watch, (occurrence, subject) =>
    watch.emit(monitor, eventOf(occurrence, subject, watch.rulesOf(subject))),
  );
  watch.keep({ state: memory, tracks: [] });
  return engine.run(() => {
    watch.freshFor = MINUTE + 2 * watch.saveGap;
    watch.report(
      [{ monitor, origin: {}, ...engine.judgement, reading: engine.isChecked ? engine.shown() : undefined }],
      Date.now(),
    );
  });
}
