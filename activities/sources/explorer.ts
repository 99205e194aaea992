// Links to a block explorer.
import type { z } from 'zod';
import * as field from '../../config/fields';
import { readUrl } from '../../config/url';

export interface Explorer {
  validator: string;
}

const PLACE = /\{(address|validator)\}|%s/i;

const template = field.scalar('a URL with {address} where the address goes, of up to 300 characters', (text) =>
  text.length <= 300 && PLACE.test(text) && readUrl(text.replace(PLACE, 'x')) ? text : undefined,
);

export const explorer: z.ZodType<Explorer> = field.shortFor('validator', field.section({ validator: template }));

export function validatorLink(templates: Explorer | undefined, address: string): string | undefined {
  return templates && readUrl(templates.validator.replace(PLACE, () => encodeURIComponent(address)));
}
