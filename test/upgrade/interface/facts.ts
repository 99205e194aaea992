// An interface as lines of text, each of which is a promise. A later version may add lines, and must keep every one.

/** Whether the value goes into nightduty or comes out of it. */
export type Way = 'takes' | 'gives';

/**
 * One line for each type at each place of a JSON Schema, and one for each named value. `?` marks what may be absent.
 * What nightduty takes may gain a type, but what it gives may not, so there the types of a place share one line.
 */
export function factsOf(way: Way, name: string, root, isLeaf: (path: string) => boolean = () => false) {
  const places = new Map<string, Set<string>>();
  const values: string[] = [];

  function visit(schema, path: string, mark: string, above: object[]) {
    if (!schema || above.includes(schema)) return;
    const enter = (inner, step = '', innerMark = mark) => visit(inner, path + step, innerMark, [...above, schema]);
    if (schema.$ref)
      enter(
        schema.$ref
          .split('/')
          .slice(1)
          .reduce((parent, key) => parent[key], root),
      );
    const forms = [schema.anyOf, schema.oneOf, schema.allOf, schema.then, schema.else].flat().filter(Boolean);
    for (const form of forms) enter(form);

    const named = schema.enum ?? (schema.const === undefined ? [] : [schema.const]);
    const types = [schema.type ?? named.map((value) => (value === null ? 'null' : typeof value))].flat();
    if (types.length === 0 && !schema.$ref && forms.length === 0)
      types.push(schema.properties ? 'object' : schema.not ? 'text' : 'any');
    places.set(path + mark, new Set([...(places.get(path + mark) ?? []), ...types]));
    if (isLeaf(path)) return;
    values.push(...named.map((value) => `${path} = ${value}`));

    for (const [key, inner] of Object.entries(schema.properties ?? {}))
      enter(inner, `.${key}`, schema.required?.includes(key) ? '' : '?');
    for (const inner of [schema.additionalProperties, ...Object.values(schema.patternProperties ?? {})])
      if (typeof inner === 'object') enter(inner, '.*', '');
    for (const inner of [schema.prefixItems, schema.items].flat()) enter(inner, '[]', '');
  }

  visit(root, '', '', []);
  const typed = [...places].flatMap(([place, types]) =>
    (way === 'takes' ? [...types] : [[...types].sort().join(' | ')]).map((type) => `${place}: ${type}`),
  );
  return [...typed, ...values].map((fact) => `${name} ${way} $${fact}`);
}

/** The promises of a release that `present` no longer keeps. */
export function broken(released: string[], present: string[]) {
  const kept = new Set(present);
  // To take less than before, or to give more, breaks nobody.
  const eased = (fact: string) =>
    fact.includes(' takes $') ? fact.replace(/(\$\S*[^?\s]):/, '$1?:') : fact.replace(/(\$\S*)\?:/, '$1:');
  return released.filter((fact) => !kept.has(fact) && !kept.has(eased(fact)));
}
