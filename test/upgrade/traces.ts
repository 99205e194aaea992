// A fixture must say nothing of the machine on which it was saved.
import { homedir, hostname, tmpdir, userInfo } from 'node:os';
import { ROOT } from '../support/basics';

const latin1 = (text: string) => Buffer.from(text).toString('latin1');

// A bare name may be any short word, so each is looked for as Temporal writes it: user@host, pid@host or host:uuid.
const NAMES = [`${userInfo().username}@`, `@${hostname()}`].map(latin1);
const QUEUE = new RegExp(`${latin1(hostname()).replace(/\W/g, '\\$&')}(?=:[\\da-f]{8}-)`, 'g');
const PATHS = [ROOT, `${tmpdir()}/nightduty`, `${homedir()}/.`].map(latin1);

/** `text` has a character for each byte. Its length is kept, since protobuf stores that beside each string. */
export function withoutTraces(text: string) {
  const blank = (trace: string) => trace.replace(/[^@]/g, '_');
  return [...PATHS, ...NAMES, QUEUE].reduce<string>((rest, trace) => rest.replaceAll(trace, blank), text);
}

export function requireNoTrace(name: string, text: string) {
  if (withoutTraces(text) !== text) throw new Error(`${name} still holds a path, the host's name or the user's.`);
}
