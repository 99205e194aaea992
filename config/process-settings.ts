// The keys that shape the process itself. A change to any of them takes a restart.
import { resolve } from 'node:path';
import type { z } from 'zod';
import { compat, type CompatSettings } from './compat';
import * as field from './fields';
import { isLoopback, listen, type Listen } from './listen';
import { pemIn } from './pem';
import { url } from './url';

export interface TlsSettings {
  ca?: string;
  cert?: string;
  key?: string;
  server_name?: string;
}

export interface TemporalSettings {
  port: number;
  ui_port: number;
  /** The web UI that the dashboard links to, if it is not the embedded one on loopback. */
  ui_url?: string;
  /** A Temporal CLI to run as the embedded server. */
  binary?: string;
  address?: string;
  namespace?: string;
  task_queue: string;
  tls?: boolean | TlsSettings;
  api_key?: string;
}

export interface HttpSettings {
  listen: Listen;
  token?: string;
  /** Anyone may look, at a view that hides the operator's own machines. */
  public: boolean;
  /** Where a reverse proxy serves it. */
  url?: string;
}

export interface ProcessSettings {
  data_dir: string;
  temporal: TemporalSettings;
  /** `sqlite`, or a PostgreSQL URL, which may hold a password. */
  database: string;
  http: HttpSettings;
  compat: CompatSettings;
}

export const PROCESS_KEYS = [
  'data_dir',
  'temporal',
  'database',
  'http',
  'compat',
] as const satisfies (keyof ProcessSettings)[];

export function pathIn(folder: string): z.ZodType<string> {
  return field.text('a path').transform((path) => resolve(folder, path));
}

export const SQLITE = 'sqlite';

const database = field.scalar(
  'sqlite, or a URL such as postgres://user:password@host/nightduty, with any @ / ? # in the password percent-encoded',
  (text) => {
    if (text.toLowerCase() === SQLITE) return SQLITE;
    const url = URL.canParse(text) ? new URL(text) : undefined;
    // An @ after the host means that part of the password was taken for the host, which messages name.
    const isSound = url && /^postgres(ql)?:\/\//i.test(text) && !(url.pathname + url.search + url.hash).includes('@');
    return isSound ? url.href : undefined;
  },
);

const http = field
  .section({
    listen: listen.prefault('127.0.0.1:8888'),
    token: field.text('a secret').optional(),
    public: field.flag().default(false),
    url: url.optional(),
  })
  .refine((settings) => isLoopback(settings.listen.host) || settings.token !== undefined || settings.public, {
    path: ['listen'],
    error: 'can be reached from other machines. Set http.token or http.public, or listen on 127.0.0.1.',
  });

function temporal(folder: string): z.ZodType<TemporalSettings> {
  const pem = pemIn(folder);
  const tls = field
    .section({
      ca: pem.optional(),
      cert: pem.optional(),
      key: pem.optional(),
      server_name: field.text('a host name').optional(),
    })
    .refine(({ cert, key }) => (cert === undefined) === (key === undefined), 'needs both cert and key, or neither.');
  const address = field.scalar('a host and a port, such as temporal.internal:7233', (text) =>
    /^(\[[\da-f:.]+\]|[\w.-]+)(:\d{1,5})?$/i.test(text) ? text : undefined,
  );
  return field
    .section({
      port: field.port().default(7233),
      ui_port: field.port().optional(),
      ui_url: url.optional(),
      binary: pathIn(folder).optional(),
      address: address.optional(),
      namespace: field.text('a namespace').optional(),
      task_queue: field.name().default('nightduty'),
      tls: field.chosen<boolean | TlsSettings>((input) => (field.isMapping(input) ? tls : field.flag())).optional(),
      api_key: field.text('an API key').optional(),
    })
    .transform((settings) => ({ ...settings, ui_port: settings.ui_port ?? settings.port + 1000 }))
    .refine(({ port, ui_port }) => ui_port !== port && ui_port <= 65535, {
      path: ['ui_port'],
      error: 'must be a port of its own, up to 65535. The default is temporal.port plus 1000.',
    });
}

export function processShape(folder: string): { [Key in keyof ProcessSettings]: z.ZodType<ProcessSettings[Key]> } {
  return {
    data_dir: pathIn(folder).prefault('./data'),
    temporal: temporal(folder).prefault({}),
    database: database.default(SQLITE),
    http: http.prefault({}),
    compat: compat.prefault({}),
  };
}
