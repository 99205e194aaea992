// @polkadot/api prints each failure that it also throws, with a stack and a node's own words, and has no switch for it.

/** Its logger gives the time, and then the part of the library that speaks, as in `API/INIT:`. */
function isFromLibrary([time, origin]: unknown[]): boolean {
  return /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/.test(String(time)) && /^ *[A-Z\d/ _-]+:$/.test(String(origin));
}

/** What it throws is told as `query_failing`, so nothing is lost. Other lines, such as a plug-in's, pass. */
export function silenceLibrary(): void {
  for (const level of ['warn', 'error'] as const) {
    const print = console[level].bind(console);
    console[level] = (...parts: unknown[]): void => void (isFromLibrary(parts) || print(...parts));
  }
}
