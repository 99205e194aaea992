export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const LONGEST = 3650 * DAY;

const UNITS: [RegExp, number][] = [
  [/^ms$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];

/** Reads `90s`, `1h30m` or `1.5 hours` as milliseconds. A bare number has no unit, so only `0` is accepted. */
export function parseDuration(text: string): number | undefined {
  let rest = text.trim().toLowerCase().replace(/\s+/g, ' ');
  if (rest === '0') return 0;
  let total = 0;
  do {
    const [part, amount, word = ''] = /^(\d{1,12}(?:\.\d{1,9})?) ?([a-z]+) ?/.exec(rest) ?? [];
    const unit = UNITS.find(([pattern]) => pattern.test(word));
    if (part === undefined || unit === undefined) return undefined;
    total += Number(amount) * unit[1];
    rest = rest.slice(part.length);
  } while (rest !== '');
  return total <= LONGEST ? Math.round(total) : undefined;
}

/** Rounds to what a person would say: `45 s`, `12 min`, `1 h 30 min`, `15 h`, `3 d`. */
export function formatDuration(ms: number): string {
  const seconds = Math.round(Math.max(0, ms) / SECOND);
  if (seconds < 60) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 600 && minutes % 60 !== 0) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  const hours = Math.round(minutes / 60);
  return hours < 48 ? `${hours} h` : `${Math.round(hours / 24)} d`;
}
