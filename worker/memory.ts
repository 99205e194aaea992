import { setFlagsFromString } from 'node:v8';

/**
 * V8 lets a heap grow to several times what is alive, for speed that a process which mostly waits has no use for.
 * A flag that was given to Node itself is left as it is.
 */
export function keepMemorySmall(): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS].join(' ').replaceAll('_', '-');
  if (!given.includes('heap-growing')) setFlagsFromString('--heap-growing-percent=20');
  if (!given.includes('semi-space')) setFlagsFromString('--semi-space-growth-factor=1');
}
