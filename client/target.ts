// How an operator names things.
import { suggest } from '../config/suggest';
import { UsageError } from './cli/exit';

/** Only the first slash divides, since a node may be named by its URL. */
export function splitTarget(target: string): { chain: string; subject?: string } {
  const [chain = '', ...rest] = target.split('/');
  return { chain, subject: rest.join('/') || undefined };
}

/** The known name that `written` means, in any letter case. */
export function pick(written: string, known: string[], noun: string): string {
  const name = known.find((one) => one === written) ?? known.find((one) => one.toLowerCase() === written.toLowerCase());
  if (name === undefined) throw new UsageError(`${written} is no ${noun}. ${suggest(written, known)}`);
  return name;
}
