export const EXIT = { success: 0, failed: 1, badUsage: 2 } as const;

/** The command line is wrong, or names something that does not exist. */
export class UsageError extends Error {}
