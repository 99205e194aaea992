// What each field takes. A field reads its input in code, which hides that from whoever describes it.
import type { z } from 'zod';

export interface ScalarForm {
  kind: 'scalar';
  what: string;
  /** All that it takes. */
  choices?: readonly (string | boolean)[];
  /** What the choices are of. */
  noun?: string;
  /** Some of what it takes. */
  examples?: readonly (string | boolean)[];
  range?: [least: number, most: number];
}

export type Form =
  | ScalarForm
  | { kind: 'section'; shape: z.ZodRawShape; noun: string; isOpen?: boolean }
  | { kind: 'list' | 'named'; item: z.ZodType; noun: string; most: number }
  | { kind: 'chosen'; choose: (input: unknown) => z.ZodType; cases: Record<string, string | null>[] }
  | { kind: 'short'; key: string; schema: z.ZodType };

const forms = new WeakMap<z.core.$ZodType, Form>();

export function withForm<Schema extends z.ZodType>(form: Form, schema: Schema): Schema {
  forms.set(schema, form);
  return schema;
}

/** The schema, and then each that it was made from by a default, a transform or a refinement. */
export function layersOf(schema: z.core.$ZodType): z.core.$ZodTypes[] {
  const outer = schema as z.core.$ZodTypes;
  const { def, parent } = outer._zod;
  if (forms.has(outer)) return [outer];
  if (parent) return [outer, ...layersOf(parent)];
  if (def.type === 'pipe') return [outer, ...layersOf(def.in._zod.def.type === 'transform' ? def.out : def.in)];
  if (def.type === 'lazy') return [outer, ...layersOf((outer as z.core.$ZodLazy)._zod.innerType)];
  return 'innerType' in def ? [outer, ...layersOf(def.innerType)] : [outer];
}

/** Nothing for a schema that is plain zod. */
export function formOf(schema: z.core.$ZodType): Form | undefined {
  return forms.get(layersOf(schema).at(-1) ?? schema);
}
