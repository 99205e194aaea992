import type { Agent } from 'undici';
import type { z } from 'zod';
import { SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import { authorityIn } from '../../../config/pem';
import { withPath } from '../../../config/url';
import { basicAuth, Endpoint, HttpError, MEGABYTE, ownConnections } from '../../http';
import { type Metrics, NotMetrics, parseMetrics, type Wanted } from './parse';

export interface Access {
  username?: string;
  password?: string;
  token?: string;
  ca?: string;
}

export type Scrape = { sentAt: number; receivedAt: number } & (
  { metrics: Metrics; problem?: undefined } | { metrics?: undefined; problem: string }
);

/** One without a path means `/metrics`. */
export const metricsUrl = withPath('/metrics');

export function accessKeys(folder: string): { [Key in keyof Access]-?: z.ZodType<Access[Key]> } {
  return {
    username: field.text('a user name', 300).optional(),
    password: field.text('a password').optional(),
    token: field.token('a bearer token').optional(),
    ca: authorityIn(folder).optional(),
  };
}

export function accessFaults({ url, username, password, token, ca }: Access & { url: string }): field.Fault[] {
  const faults = {
    password: username !== undefined && password === undefined && 'is required with username.',
    username: password !== undefined && username === undefined && 'is required with password.',
    token: token !== undefined && username !== undefined && 'cannot be used with username. Keep one.',
    ca: ca !== undefined && !url.startsWith('https:') && 'needs a url that starts with https://.',
  };
  return Object.entries(faults).flatMap(([key, message]) => (message ? { path: [key], message } : []));
}

export function endpointOf(
  url: string,
  { username, password = '', token }: Access,
  headers: Record<string, string> = {},
): Endpoint {
  const authorization = token ? `Bearer ${token}` : username && basicAuth(username, password);
  return new Endpoint(url, { ...headers, ...(authorization && { authorization }) });
}

export function refusalOf(status: number): string {
  if (status === 401 || status === 403) return `HTTP ${status}, so the credentials are missing or refused`;
  return status >= 300 && status < 400 ? `HTTP ${status}, a redirect, which is not followed` : `HTTP ${status}`;
}

/** Reads one Prometheus endpoint, over connections of its own. */
export class Scraper {
  private readonly endpoint: Endpoint;
  private readonly connections: Agent;

  constructor(
    url: string,
    access: Access,
    private readonly wanted: Wanted,
  ) {
    this.endpoint = endpointOf(url, access, { accept: 'text/plain;version=0.0.4, */*;q=0.1' });
    this.connections = ownConnections(access.ca);
  }

  async scrape(signal?: AbortSignal): Promise<Scrape> {
    const sentAt = Date.now();
    try {
      const limits = { timeoutMs: 10 * SECOND, mostBytes: 16 * MEGABYTE };
      const { status, body } = await this.endpoint.call({ ...limits, signal, through: this.connections });
      const times = { sentAt, receivedAt: Date.now() };
      return status === 200
        ? { ...times, metrics: parseMetrics(body, this.wanted) }
        : { ...times, problem: refusalOf(status) };
    } catch (error) {
      if (!(error instanceof HttpError || error instanceof NotMetrics)) throw error;
      return { sentAt, receivedAt: Date.now(), problem: error.message };
    }
  }

  close(): Promise<void> {
    return this.connections.destroy();
  }
}
