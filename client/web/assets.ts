// The dashboard's files, which the build has put beside this code.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { FastifyInstance } from 'fastify';

const FILES = {
  '/': ['index.html', 'text/html'],
  '/app.js': ['app.js', 'text/javascript'],
  '/app.css': ['app.css', 'text/css'],
  '/icon.svg': ['icon.svg', 'image/svg+xml'],
} as const;

/** They hold no data, so anyone may have them. */
export function serveAssets(app: FastifyInstance): void {
  for (const [path, [file, type]] of Object.entries(FILES)) {
    const plain = readFileSync(join(__dirname, '../dashboard', file));
    const packed = gzipSync(plain);
    app.get(path, (request, reply) => {
      const takesGzip = /\bgzip\b/.test(String(request.headers['accept-encoding']));
      reply
        .type(`${type}; charset=utf-8`)
        .headers({ vary: 'accept-encoding', ...(takesGzip && { 'content-encoding': 'gzip' }) });
      return takesGzip ? packed : plain;
    });
  }
}
