/** The chain of whatever belongs to none. */
export const GENERAL = 'general';

/** The target of a mute that covers every chain. */
export const EVERYTHING = 'everything';

/** Only the first slash divides, since a node may be named by its URL. */
export function splitTarget(target: string): { chain: string; subject?: string } {
  const [chain = '', ...rest] = target.split('/');
  return { chain, subject: rest.join('/') || undefined };
}

/** What the user's own checks are called as a whole, in `general`. */
export const CHECKS = 'checks';

/** Stands for every subject that has no entry of its own, where subjects are discovered as they come. */
export const ANY_SUBJECT = '*';
