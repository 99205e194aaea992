/**
 * Makes a stranger's text safe to show on one line: no line breaks, terminal escapes or
 * direction overrides, and at most `limit` characters.
 */
export function oneLine(text: string, limit: number): string {
  const plain = text.slice(0, limit * 4).replace(/[\p{Cc}\p{Cs}\s\u202a-\u202e\u2066-\u2069]+/gu, ' ');
  const characters = [...plain.trim()];
  return characters.length > limit ? `${characters.slice(0, limit - 1).join('')}…` : characters.join('');
}

/** `21086599` as `21,086,599`, whatever the machine's locale. */
export function formatNumber(value: number): string {
  return String(value).replace(/^-?\d+/, (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** `1 block`, `1,200 blocks`. */
export function count(amount: number, noun: string): string {
  return `${formatNumber(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

/** `1536` as `1.5 KiB`. */
export function formatBytes(bytes: number): string {
  const power = Math.min(5, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / 1024 ** power;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'][power]}`;
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined;
}

/** `JSON.parse` takes any depth, but `JSON.stringify` and much else run out of stack at a few thousand. */
const DEEPEST_JSON = 500;

function isWithin(depth: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return depth > 0 && (Array.isArray(value) ? value : Object.values(value)).every((part) => isWithin(depth - 1, part));
}

/** Nothing when the text is not JSON, or is nested deeper than any honest reply. */
export function parseJson(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    return isWithin(DEEPEST_JSON, value) ? value : undefined;
  } catch {
    return undefined;
  }
}
