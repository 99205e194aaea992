import { createHash } from 'node:crypto';
import { basename, resolve } from 'node:path';
import { z } from 'zod';
import * as field from '../../config/fields';
import { LIMITS } from '../../config/limits';
import { messageOf, oneLine } from '../../config/text';
import { readTextFile } from '../../config/text-file';
import { MEGABYTE } from '../http';
import type { Json } from './api';
import type { Manifest } from './calls';
import { describePlugin } from './host';

/** The name under `plugins` of the one that is part of nightduty. */
export const MINA = 'mina';

export interface PluginOptions {
  /** What alerts call it. */
  name: string;
  /** Absent for the one that is part of nightduty. */
  file?: string;
  /** Of the file, so that `apply` takes a changed one into use. */
  digest?: string;
  /** Why it could not be loaded. That stops nothing else. */
  problem?: string;
}

export interface LoadedPlugin extends PluginOptions {
  manifest?: Manifest;
}

/** By digest. The config is read again and again, and each description takes a thread. */
const manifests = new Map<string, Manifest | string>();

function load(file: string): LoadedPlugin {
  let text: string;
  try {
    text = readTextFile(file, 16 * MEGABYTE);
  } catch (error) {
    throw new field.BadValue(`cannot be read: ${messageOf(error)}.`);
  }
  const digest = createHash('sha256').update(file).update(text).digest('hex');
  try {
    if (!manifests.has(digest)) manifests.set(digest, describePlugin(file));
  } catch (error) {
    manifests.set(digest, oneLine(messageOf(error), 300));
  }
  const found = manifests.get(digest);
  return {
    name: basename(file),
    file,
    digest,
    ...(typeof found === 'string' ? { problem: found } : { manifest: found }),
  };
}

export function plugins(folder: string, builtIn: Manifest): z.ZodType<LoadedPlugin[]> {
  const plugin = field.scalar(`the path of a JavaScript file, or ${MINA}`, (text): LoadedPlugin =>
    text.toLowerCase() === MINA ? { name: MINA, manifest: builtIn } : load(resolve(folder, text)),
  );
  return field
    .list(plugin, 'plug-ins', LIMITS.plugins)
    .superRefine(field.distinct('name', ({ name }) => name))
    .default([]);
}

/** What the config hands to a plug-in under `with`. */
export const settings = z.custom<Record<string, Json>>(field.isMapping, { error: 'must be a mapping.' }).default({});

/** Any of them may be a secret. */
export function secretsIn(value: Json): string[] {
  if (typeof value === 'string') return value.length >= 6 ? [value] : [];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(secretsIn) : [];
}
