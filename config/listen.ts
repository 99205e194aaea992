// An address that nightduty listens on.
import { isIP } from 'node:net';
import * as field from './fields';

export interface Listen {
  host: string;
  port: number;
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

export function readListen(text: string): Listen | undefined {
  const [, bracketed, plain, digits = ''] = /^(?:\[([\da-f:.]+)\]|([\w.-]*)):(\d+)$/i.exec(text) ?? [];
  const port = field.readInteger(digits, 1, 65535);
  return port === undefined ? undefined : { host: (bracketed ?? (plain || '0.0.0.0')).toLowerCase(), port };
}

export const listen = field.scalar('an address and a port, such as 127.0.0.1:8888', readListen);
