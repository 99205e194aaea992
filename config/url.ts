import { z } from 'zod';
import * as field from './fields';

/** An `http` or `https` URL. Errors never repeat the value, which may hold a credential. */
export function readUrl(text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url.href : undefined;
}

export const url = field.scalar('a URL that starts with http:// or https://', readUrl);

/** A URL that is given `path` when it has none. */
export function withPath(path: string): z.ZodType<string> {
  return url.transform((written) => {
    const full = new URL(written);
    if (full.pathname === '/') full.pathname = path;
    return full.href;
  });
}

/** Replaces a service's base URL. One without a path keeps the usual path. */
export function baseUrl(usual: string): z.ZodType<string> {
  return withPath(new URL(usual).pathname).prefault(usual);
}

/** A service's docs show the whole address of a route, and people copy that where its base is wanted. */
export function without(route: string): (address: string) => string {
  return (address) => {
    const base = new URL(address);
    const path = base.pathname.replace(/\/$/, '');
    if (path.endsWith(route)) base.pathname = path.slice(0, -route.length);
    return base.href;
  };
}

const headerValue = field.scalar('a header value on one line, in Latin letters', (text) =>
  /^[\t\x20-\x7e\xa0-\xff]*$/.test(text) ? text : undefined,
);

/** HTTP headers, with names in lower case. */
export const headers = z
  .record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/), headerValue, {
    error: ({ code }) => (code === 'invalid_key' ? 'is not a header name.' : 'must be a mapping of headers.'),
  })
  .transform((input) => Object.fromEntries(Object.entries(input).map(([key, value]) => [key.toLowerCase(), value])))
  .default({});
