import { z } from 'zod';
import { version } from '../../package.json';
import { type Route, ROUTES } from './routes';
import * as schemas from './schemas';

export const EVENTS_PATH = '/api/v1/events';

function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  // As input, an object may have more fields than are named, which leaves room for later ones.
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input' });
  return rest;
}

const json = (schema: z.ZodType): object => ({ content: { 'application/json': { schema: jsonSchemaOf(schema) } } });

function queryOf(input: z.ZodType | undefined): object[] {
  return Object.entries((input && jsonSchemaOf(input).properties) ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    schema,
  }));
}

function operationOf({ method, path, about, access, input, reply }: Route): object {
  const inPath = (path.match(/(?<=:)\w+/g) ?? []).map((name) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  return {
    summary: about,
    security: access === 'public' ? [{}, { token: [] }] : [{ token: [] }],
    parameters: [...inPath, ...(method === 'GET' ? queryOf(input) : [])],
    ...(method === 'POST' && input && { requestBody: json(input) }),
    responses: {
      200: { description: about, ...json(reply) },
      default: { description: 'Why it failed', ...json(schemas.problem) },
    },
  };
}

export function openApi(): object {
  const paths = ROUTES.map(
    (one) => [one.path.replace(/:(\w+)/g, '{$1}'), { [one.method.toLowerCase()]: operationOf(one) }] as const,
  );
  const events = {
    summary: 'Each second, the parts of /api/v1/board that have changed',
    parameters: queryOf(schemas.requests.events),
    responses: { 200: { description: 'Server-sent events', content: { 'text/event-stream': {} } } },
  };
  return {
    openapi: '3.1.0',
    info: { title: 'nightduty', version },
    // Relative to this document, so that it holds under a path prefix too.
    servers: [{ url: '../..' }],
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    paths: { ...Object.fromEntries(paths), [EVENTS_PATH]: { get: events } },
  };
}
