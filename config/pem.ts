// Certificates and keys, which a config gives as text or as a path.
import { resolve } from 'node:path';
import { z } from 'zod';
import * as field from './fields';
import { messageOf } from './text';
import { readTextFile } from './text-file';

const LARGEST_FILE = 1024 * 1024;

const isPem = (text: string): boolean => text.includes('-----BEGIN');

export function pemIn(folder: string): z.ZodType<string> {
  return field
    .text('PEM text or the path of a PEM file', 65_536)
    .transform((text) => (isPem(text) ? text : resolve(folder, text)));
}

export function readPem(source: string): string {
  return isPem(source) ? source : readTextFile(source, LARGEST_FILE);
}

/** A certificate to trust. It is read with the config, so that `check` finds a wrong path. */
export function authorityIn(folder: string): z.ZodType<string> {
  return pemIn(folder).transform((source, context) => {
    try {
      const text = readPem(source);
      if (isPem(text)) return text;
      context.addIssue('holds no certificate in PEM form.');
    } catch (error) {
      context.addIssue(`cannot be read: ${messageOf(error)}.`);
    }
    return z.NEVER;
  });
}
