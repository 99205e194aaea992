// How an operator names things.
import { meantBy, suggest } from '../config/suggest';
import { UsageError } from './cli/exit';

/** The known name that `written` means, in any letter case. */
export function pick(written: string, known: string[], noun: string): string {
  const name = meantBy(written, known);
  if (name === undefined) throw new UsageError(`${written} is no ${noun}. ${suggest(written, known)}`);
  return name;
}
