/** The chain of whatever belongs to none. */
export const GENERAL = 'general';

/** The target of a mute that covers every chain. */
export const EVERYTHING = 'everything';

/** Only the first slash divides, since a node may be named by its URL. */
export function splitTarget(target: string): { chain: string; subject?: string } {
  const [chain = '', ...rest] = target.split('/');
  return { chain, subject: rest.join('/') || undefined };
}
