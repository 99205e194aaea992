/** Adds a name to each node that has none: its address, cut to the part that cannot be a credential. */
export function withNames<N extends { name?: string }>(
  nodes: N[],
  addressOf: (node: N) => string,
): (N & { name: string })[] {
  const taken = new Set(nodes.map(({ name }) => name));
  return nodes.map((node) => {
    if (node.name !== undefined) return { ...node, name: node.name };
    const { origin } = new URL(addressOf(node));
    let name = origin;
    for (let number = 2; taken.has(name); number += 1) name = `${origin}#${number}`;
    taken.add(name);
    return { ...node, name };
  });
}
