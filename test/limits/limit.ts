export interface Limit {
  name: string;
  /** As the docs state it. It is not taken from the product, so that a change there is noticed. */
  most: number;
  /** Offers this many, and gives how many were taken. A refusal is thrown. */
  offer(amount: number): number | Promise<number>;
  /** What one more is refused with. Absent where the excess is left out instead. */
  refusal?: RegExp;
  /** It is tried only when `ALL_LIMITS` is set. */
  isCostly?: boolean;
}

/** Input that is within the plain limits, and would still take all memory or time if it were not refused. */
export interface Excess {
  name: string;
  offer(): unknown;
  refusal: RegExp;
  isCostly?: boolean;
}

export const KiB = 1024;
export const MiB = 1024 * KiB;

export const times = <T>(amount: number, make: (index: number) => T) =>
  Array.from({ length: amount }, (_, index) => make(index));

export const named = <T>(amount: number, prefix: string, value: T) =>
  Object.fromEntries(times(amount, (index) => [`${prefix}${index}`, value]));
