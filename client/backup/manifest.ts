// What a backup says of itself.
import { z } from 'zod';
import { oneLine, parseJson } from '../../config/text';

export const FORMAT = 1;

export const MANIFEST = 'manifest.json';
/** Always a SQLite file, whichever database it came from. */
export const READ_MODEL = 'nightduty.db';
export const TEMPORAL = 'temporal.db';

const version = z.string().regex(/^\d[\w.+-]{0,63}$/);
const name = z.string().transform((text) => oneLine(text, 255));
const file = z.object({ bytes: z.int().nonnegative(), sha256: z.string().regex(/^[\da-f]{64}$/) });

const head = z.object({ format: z.int().positive(), nightduty: version });

const schema = head
  .extend({
    made_at: z.iso.datetime(),
    /** The embedded server: the version of its CLI, and where the workflows are in it. Absent for an outside cluster. */
    temporal: z.object({ version, namespace: name, task_queue: name }).optional(),
    files: z.strictObject({ [READ_MODEL]: file, [TEMPORAL]: file.optional() }),
  })
  .refine(({ temporal, files }) => (temporal === undefined) === (files[TEMPORAL] === undefined));

export type Manifest = z.infer<typeof schema>;

/** Says what is wrong with an archive, as the end of a sentence about it. */
export class Unusable extends Error {}

export const FOREIGN = 'is not a backup of nightduty';

export function parseManifest(text: string): Manifest {
  const json = parseJson(text);
  const { data } = head.safeParse(json);
  if (data === undefined) throw new Unusable(FOREIGN);
  if (data.format > FORMAT) throw new Unusable(madeByNewer(data));
  const manifest = schema.safeParse(json).data;
  if (manifest === undefined) throw new Unusable(`is damaged: its ${MANIFEST} is not complete`);
  return manifest;
}

export function madeByNewer({ nightduty }: Pick<Manifest, 'nightduty'>): string {
  return `was made by a newer nightduty. Restore it with version ${nightduty} or later`;
}
