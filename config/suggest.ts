import { closest, distance } from 'fastest-levenshtein';

/** What to write instead of `word`: the nearest known word, or else the choices. */
export function suggest(word: string, known: readonly string[]): string {
  if (known.length === 0) return 'There are none to choose from.';
  const typed = word.slice(0, 200).toLowerCase();
  const nearest = meantBy(typed, known) ?? closest(typed, known);
  if (distance(typed, nearest.toLowerCase()) <= Math.max(2, typed.length / 3)) return `Did you mean ${nearest}?`;
  return `Choose from: ${known.slice(0, 30).join(', ')}${known.length > 30 ? ', …' : '.'}`;
}

/** The known name that `written` means: itself, or else the same in another letter case. */
export function meantBy<Name extends string>(written: string, known: readonly Name[]): Name | undefined {
  return known.find((name) => name === written) ?? known.find((name) => name.toLowerCase() === written.toLowerCase());
}
