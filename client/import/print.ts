// Writes a config as YAML that reads like the examples in the docs.
import { Document, isCollection, isMap, isScalar, type Node, type Pair, visit } from 'yaml';

/** What fits in this is written on one line. */
const ONE_LINE = 100;

export function printConfig(data: unknown, title: string): string {
  const document = new Document(data, { aliasDuplicateObjects: false });
  document.commentBefore = ` ${title}`;
  writeOnce(document);
  visit(document, {
    Collection(_, node, path) {
      const steps = path.filter((step) => isCollection(step)).length;
      const top = (path[2] as Pair<Node> | undefined)?.key?.toString();
      const isOutline = steps === 0 || (steps === 1 && /^(channels|rules|chains)$/.test(top ?? ''));
      const isChain = steps === 2 && top === 'chains';
      node.flow = !isOutline && !isChain && isFlat(node.items) && JSON.stringify(node).length <= ONE_LINE;
    },
    // Other readers of YAML stumble on these where they are bare.
    Scalar(_, node, path) {
      const awkward = path.some((step) => isCollection(step) && step.flow) ? /[:?]/ : /^:/;
      if (typeof node.value === 'string' && awkward.test(node.value)) node.type = 'QUOTE_SINGLE';
    },
  });
  if (isMap(document.contents))
    for (const { key } of document.contents.items.slice(1)) (key as Node).spaceBefore = true;
  return document.toString({ lineWidth: 0, singleQuote: true });
}

/** Holds only single values, and lists of them. */
function isFlat(items: unknown[]): boolean {
  return items.every((item) => {
    const value = isScalar(item) || isCollection(item) ? item : (item as Pair).value;
    return isScalar(value) || (value !== item && !isMap(value) && isCollection(value) && value.items.every(isScalar));
  });
}

/** Where the items of lists have the same rules, the first has them and the others refer to it. */
function writeOnce(document: Document): void {
  const firsts = new Map<string, Parameters<Document['createAlias']>[0]>();
  let anchors = 0;
  visit(document, {
    Pair(_, pair, path) {
      const { key, value } = pair;
      const isOfItem = path.some((step) => isCollection(step) && !isMap(step));
      if (!isOfItem || !isScalar(key) || key.value !== 'rules' || !isMap(value) || value.items.length < 2) return;
      const first = firsts.get(JSON.stringify(value));
      if (first) pair.value = document.createAlias(first, first.anchor ?? `rules-${(anchors += 1)}`);
      else firsts.set(JSON.stringify(value), value);
    },
  });
}
