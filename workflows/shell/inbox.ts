import { log, setDefaultSignalHandler } from '@temporalio/workflow';
import { suggest } from '../../config/suggest';
import { oneLine } from '../../config/text';
import { checkSignal } from '../contract/check-signal';
import { OPERATOR_SIGNALS, type SignalName, type Signals } from '../contract/signals';
import type { IgnoredSignal } from '../contract/status';
import { iso } from '../incidents/messages';
import { UNREADABLE } from '../payload-converter';

const REMEMBERED = 10;

/** Thrown by a handler, before it has changed anything, to ignore a signal for this reason. */
export class Refusal extends Error {}

/** Handlers are synchronous, so that a continue-as-new can never cut one short. */
export type Handlers = { [Name in SignalName]?: (input: Signals[Name]) => void };

/**
 * Hands each signal, once checked, to its handler, in the order of arrival. One that is malformed, unknown or
 * refused is noted in `ignored`. `afterEach` runs either way.
 */
export function listen(handlers: Handlers, ignored: IgnoredSignal[], afterEach: () => void): void {
  function handle(name: string, [input, ...extra]: unknown[]): void {
    if (!Object.hasOwn(handlers, name)) {
      const offered = OPERATOR_SIGNALS.filter((signal) => signal in handlers);
      throw new Refusal(`this workflow takes no such signal. ${suggest(name, offered)}`);
    }
    if (input === UNREADABLE) throw new Refusal('the input is not JSON.');
    if (extra.length > 0) throw new Refusal('give one input, a JSON object.');
    const checked = checkSignal(name as SignalName, input);
    if ('fault' in checked) throw new Refusal(checked.fault);
    (handlers[name as SignalName] as (input: unknown) => void)(checked.input);
  }

  setDefaultSignalHandler((name, ...inputs) => {
    try {
      handle(name, inputs);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const note = { signal: oneLine(name, 60), reason: oneLine(error.message, 400), at: iso(Date.now()) };
      log.warn(`Ignored the signal ${note.signal}: ${note.reason}`);
      ignored.push(note);
      ignored.splice(0, Math.max(0, ignored.length - REMEMBERED));
    }
    afterEach();
  });
}
