// How likely a producer's record is. Each slot is a draw of its own, so the number of wins is binomial.

/** Mina's active slot coefficient: with all stake online, this share of slots has a winner. */
const FILLED = 0.75;

/** The chance of winning one slot with this share of all stake. */
export const winRate = (stake: number): number => 1 - (1 - FILLED) ** stake;

/** The chance of `wins` or fewer in `slots`. It is summed in logarithms, since a day has up to tens of thousands. */
export function chanceOfAtMost(wins: number, slots: number, rate: number): number {
  if (wins >= slots || rate <= 0) return 1;
  const { exp, log } = Math;
  let [logTerm, total] = [slots * Math.log1p(-rate), 0];
  for (let won = 0; won <= wins; won += 1) {
    total += exp(logTerm);
    logTerm += log(((slots - won) * rate) / ((won + 1) * (1 - rate)));
  }
  return Math.min(1, total);
}

export function chanceOfAtLeast(wins: number, slots: number, rate: number): number {
  return wins > slots ? 0 : rate <= 0 ? Number(wins === 0) : chanceOfAtMost(slots - wins, slots, 1 - rate);
}
