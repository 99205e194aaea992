import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text as textOf } from 'node:stream/consumers';
import { parseJson } from '../../config/text';
import { freePort, onCleanup } from '../support/basics';

export interface Request {
  method: string;
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  text: string;
  json;
  /** Whether the client has hung up. */
  isGone(): boolean;
}

export interface Reply {
  status?: number;
  headers?: object;
  body?: unknown;
}

/** Listens on loopback until the clean-up. */
export async function serve(replyTo: (request: Request) => Promise<Reply>, tls?: { key: Buffer; cert: Buffer }) {
  const listener = async (incoming, response) => {
    const { pathname: path, searchParams: query } = new URL(incoming.url, 'http://localhost');
    const text = await textOf(incoming).catch(() => '');
    const [body, isGone] = [{ text, json: parseJson(text) }, () => response.destroyed];
    const request = { method: incoming.method, path, query, headers: incoming.headers, ...body, isGone };
    const { status = 200, headers, body: reply = '' } = await replyTo(request);
    response.writeHead(status, { ...headers }).end(typeof reply === 'string' ? reply : JSON.stringify(reply));
  };
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onCleanup(() => (server.close(), server.closeAllConnections()));
  return { server, url: tls ? `https://localhost:${port}` : `http://127.0.0.1:${port}` };
}
