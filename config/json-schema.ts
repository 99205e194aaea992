// A JSON Schema for editors, read off the schemas that check the config. It knows keys and choices, and leaves the rest to them.
import { z } from 'zod';
import { configSchema, type Registry } from './config';
import { type Form, formOf, layersOf, type ScalarForm } from './forms';
import { capitalize, formatNumber } from './text';

type Node = Record<string, unknown>;
type Schema = z.core.$ZodType;

const VARIABLE = { type: 'string', pattern: '\\$\\{.+\\}' };

/** A file with one of these has rules that no schema made beforehand can know. */
const OWN_RULES = ['checks', 'plugins'];

/** `abouts` says what each rule fires on. */
export function jsonSchema(registry: Registry, abouts: Record<string, string>): object {
  const writer = new Writer(abouts);
  const whole = (data: object): Node => writer.nodeOf(configSchema(registry, '.', data));
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: "nightduty's config",
    if: { anyOf: OWN_RULES.map((key) => ({ type: 'object', required: [key] })) },
    then: whole({ checks: 'that cannot be read' }),
    else: whole({}),
    definitions: writer.definitions,
  };
}

class Writer {
  /** Mappings recur by the hundred, so each is written once. */
  readonly definitions: Record<string, Node> = {};
  private readonly names = new Map<string, string>();
  private readonly nodes = new Map<Schema, Node>();

  constructor(private readonly abouts: Record<string, string>) {}

  nodeOf(schema: Schema): Node {
    const form = formOf(schema);
    const node = this.nodes.get(schema) ?? (form ? this.ofForm(form) : this.ofPlain(schema));
    this.nodes.set(schema, node);
    return node;
  }

  private ofForm(form: Form): Node {
    switch (form.kind) {
      case 'scalar':
        return ofScalar(form);
      case 'section':
        return this.mapping(form.shape, form.isOpen, form.noun === 'rule' ? this.abouts : {});
      case 'list': {
        const item = this.nodeOf(form.item);
        return { anyOf: [{ type: 'array', items: item, maxItems: form.most }, item] };
      }
      case 'named':
        return { type: 'object', additionalProperties: this.nodeOf(form.item), maxProperties: form.most };
      case 'short':
        return this.shared({ anyOf: [this.nodeOf(form.schema), this.nodeOf(valueOf(form.schema, form.key))] });
      case 'chosen':
        if (form.choose('') === form.choose({})) return this.byCase(form);
        return this.shared({ anyOf: [this.byCase(form), this.nodeOf(form.choose(''))] });
    }
  }

  private ofPlain(schema: Schema): Node {
    const def = layersOf(schema).at(-1)?._zod.def;
    if (def?.type === 'object') return this.mapping(def.shape, true);
    if (def?.type === 'record') return { type: 'object', additionalProperties: this.nodeOf(def.valueType) };
    return def?.type === 'never' ? { not: {} } : {};
  }

  private byCase({ choose, cases }: Form & { kind: 'chosen' }): Node {
    const chain = cases.reduceRight(
      (otherwise, keys): Node => {
        const fixed = Object.entries(keys).filter(([, value]) => value !== null);
        const properties = Object.fromEntries(fixed.map(([key, value]) => [key, { const: value }]));
        const condition = { type: 'object', required: Object.keys(keys), properties };
        return { if: condition, then: this.nodeOf(choose(keys)), else: otherwise };
      },
      this.nodeOf(choose({})),
    );
    const keys = new Set(cases.flatMap((one) => Object.keys(one).filter((key) => one[key] !== null)));
    if (keys.size === 0) return chain;
    const properties = [...keys].map((key) => [key, { enum: cases.map((one) => one[key]) }]);
    return this.shared({ type: 'object', properties: Object.fromEntries(properties), ...chain });
  }

  private mapping(shape: z.ZodRawShape, isOpen = false, abouts: Record<string, string> = {}): Node {
    const fields = Object.entries(shape).filter(([, field]) => layersOf(field).at(-1)?._zod.def.type !== 'never');
    const required = fields.filter(([, field]) => !z.safeParse(field, undefined).success).map(([key]) => key);
    const properties = fields.map(([key, field]) => {
      const description = abouts[key] ?? descriptionOf(field);
      // An empty value counts as absent.
      const empty = required.includes(key) ? [] : [{ type: 'null' }];
      return [key, this.shared({ description, anyOf: [this.nodeOf(field), ...empty] })];
    });
    return this.shared(
      {
        type: 'object',
        properties: Object.fromEntries(properties),
        required: required.length > 0 ? required : undefined,
        additionalProperties: isOpen,
      },
      required.join('_and_') || undefined,
    );
  }

  /** An editor offers a mapping's required keys all at once, under the name of its definition. */
  private shared(node: Node, stem = 'part'): Node {
    const text = JSON.stringify(node);
    const name = this.names.get(text) ?? (stem in this.definitions ? `${stem}_${this.names.size}` : stem);
    this.names.set(text, name);
    this.definitions[name] = node;
    return { $ref: `#/definitions/${name}` };
  }
}

function ofScalar({ choices, noun, examples, range }: ScalarForm): Node {
  // The chains to choose from are those of the file itself.
  if (choices && noun !== 'chain') return { anyOf: [{ enum: choices }, VARIABLE] };
  if (range) {
    const digits = { type: 'string', pattern: '^[0-9_]+$' };
    return { anyOf: [{ type: 'integer', minimum: range[0], maximum: range[1] }, digits, VARIABLE] };
  }
  // An editor offers true and false wherever it is told of booleans, so text is whatever is not something else.
  return { not: { anyOf: ['object', 'array', 'null'].map((type) => ({ type })) }, examples };
}

/** The field under `key`, of a mapping that has that key. */
function valueOf(schema: Schema, key: string): Schema {
  const form = formOf(schema);
  if (form?.kind === 'chosen') return valueOf(form.choose({ [key]: null }), key);
  const value = form?.kind === 'section' ? form.shape[key] : undefined;
  if (value === undefined) throw new Error(`A short form stands for the key ${key}, which its mapping lacks.`);
  return value;
}

function descriptionOf(field: Schema): string | undefined {
  const [layers, form] = [layersOf(field), formOf(field)];
  const [usual] = layers.flatMap(({ _zod: { def } }) => {
    const value: unknown = def.type === 'default' || def.type === 'prefault' ? def.defaultValue : undefined;
    // Any other number is as parsed, which is not as it is written.
    const isAsWritten = typeof value === 'number' ? form?.kind === 'scalar' && form.range : typeof value !== 'object';
    return isAsWritten && value !== undefined ? `Default: ${JSON.stringify(value)}.` : [];
  });
  const about = layers.map((layer) => z.globalRegistry.get(layer)?.description).find(Boolean);
  return [about, form && wordsFor(form), usual].filter(Boolean).join(' ') || undefined;
}

function wordsFor(form: Form): string | undefined {
  if (form.kind === 'scalar') return form.noun === 'chain' ? "A chain's name." : `${capitalize(form.what)}.`;
  if (form.kind === 'list') return `A list of up to ${formatNumber(form.most)} ${form.noun}.`;
  if (form.kind === 'named') return `A mapping from names of your choice to ${form.noun}.`;
  if (form.kind !== 'section') return undefined;
  return form.noun === 'rule' ? 'Changes to rules, by name.' : `A mapping of ${Object.keys(form.shape).join(', ')}.`;
}
