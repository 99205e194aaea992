// Picks values out of what a provider has given.
import type { Json } from '../../plugins/api';

/** A path is as in `a.b`, `a[0].b` or `a.-1.b`. Nothing where it leads to nothing, or to null. */
export function valueAt(json: unknown, path = ''): Json | undefined {
  let value = json;
  for (const step of path.split(/[.[\]]/).filter(Boolean)) {
    if (Array.isArray(value) && /^-?\d+$/.test(step)) value = value.at(Number(step));
    else
      value =
        typeof value === 'object' && value !== null && Object.hasOwn(value, step)
          ? Reflect.get(value, step)
          : undefined;
  }
  return (value ?? undefined) as Json | undefined;
}

/** Many APIs send numbers as text. A list counts as its length. */
export function numberOf(value: Json | undefined): number | undefined {
  if (Array.isArray(value)) return value.length;
  const isNumeric =
    typeof value === 'number' || typeof value === 'boolean' || (typeof value === 'string' && /^[+-]?\.?\d/.test(value));
  return isNumeric && Number.isFinite(Number(value)) ? Number(value) : undefined;
}

export function textOf(value: Json | undefined): string | undefined {
  return typeof value === 'string' || value === undefined ? value : JSON.stringify(value);
}
