// A fixture is saved once, so there it is better to wait than to fail.
import { eventually as usually } from '../support/basics';
import type { Nightduty } from '../support/nightduty';

export const eventually = <T>(check: () => T | Promise<T>) => usually(check, 180_000);

/** Starts it, and gives a way to its workflows that needs no further process. */
export async function started(monitor: Nightduty) {
  const running = monitor.launch();
  await eventually(async () => running.hasExited || (await monitor.get('/readyz')).status === 200);
  if (running.hasExited) throw new Error(`nightduty did not start:\n${running.stderr}`);
  const { workflow } = await monitor.client();
  return {
    signal: (id: string, name: string, input: object) => workflow.getHandle(id).signal(name, input),
    statusOf: (id: string) => eventually(() => workflow.getHandle(id).query('status')),
  };
}
