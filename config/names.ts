/** The chain of whatever belongs to none. */
export const GENERAL = 'general';

/** The target of a mute that covers every chain. */
export const EVERYTHING = 'everything';
