// Opens the ports. Sites may share one, and each still answers only at the address that it was given.
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server, ServerResponse } from 'node:http';
import { isIPv4, type Socket, SocketAddress } from 'node:net';
import { SECOND } from '../../config/duration';
import type { Listen } from '../../config/listen';
import { codeOf, messageOf } from '../../config/text';

export interface Site {
  /** The key of the config that says where it listens. */
  key: string;
  listen: Listen;
  /** Those that it must have to itself. */
  paths: string[];
  /** It also takes every path that no other site has. */
  isMain?: boolean;
  answer: RequestListener;
  /** Takes a websocket, or says false. */
  upgrade?: (request: IncomingMessage, socket: Socket, head: Buffer) => boolean;
}

interface Place {
  site: Site;
  address: string;
  /** A name may stand for an address that this machine lacks, as localhost does where IPv6 is off. */
  isSpare: boolean;
}

export const pathOf = ({ url = '' }: IncomingMessage): string => url.split('?', 1).join('');

function reaches(bound: string, address: string): boolean {
  const plain = address.replace(/^::ffff:(?=\d+\.)/, '');
  return bound === '::' || bound === plain || (bound === '0.0.0.0' && isIPv4(plain));
}

const covers = (one: Place, other: Place): boolean =>
  one.site.listen.port === other.site.listen.port && reaches(one.address, other.address);

function refusal({ key, listen }: Site, error: unknown): Error {
  const reason =
    codeOf(error) === 'EADDRINUSE' ? 'is in use' : `cannot be opened on ${listen.host} (${messageOf(error)})`;
  return new Error(`Port ${listen.port} ${reason}. Stop what is listening there, or set ${key} to another port.`, {
    cause: error,
  });
}

async function placesOf(site: Site): Promise<Place[]> {
  const found = await lookup(site.listen.host, { all: true }).catch((error) => Promise.reject(refusal(site, error)));
  return found.map(({ address, family }, index) => ({
    site,
    address: new SocketAddress({ address, family: family === 6 ? 'ipv6' : 'ipv4' }).address,
    isSpare: index > 0,
  }));
}

function refuseRivals(places: Place[]): void {
  for (const one of places) {
    for (const other of places.filter((place) => place.site !== one.site && covers(one, place))) {
      const path = one.site.paths.find((own) => other.site.paths.includes(own));
      if (path !== undefined)
        throw new Error(`${one.site.key} and ${other.site.key} both serve ${path}. Give each a port of its own.`);
    }
  }
}

function serverFor(places: Place[]): Server {
  function siteOf(request: IncomingMessage): Site | undefined {
    const here = places.filter(({ address }) => reaches(address, request.socket.localAddress ?? ''));
    const sites = here.map(({ site }) => site);
    return sites.find(({ paths }) => paths.includes(pathOf(request))) ?? sites.find(({ isMain }) => isMain) ?? sites[0];
  }
  const answer: RequestListener = (request, response) => {
    const site = siteOf(request);
    if (site) site.answer(request, response);
    else response.writeHead(404).end();
  };
  // A proxy keeps an idle connection for up to a minute, and must not find it closed.
  const server = createServer({ requestTimeout: 10 * SECOND, keepAliveTimeout: 72 * SECOND }, answer);
  if (!places.some(({ site }) => site.upgrade)) return server;

  return server.on('upgrade', (request, socket: Socket, head) => {
    socket.on('error', () => {});
    if (siteOf(request)?.upgrade?.(request, socket, head)) return;
    // Some clients offer HTTP/2 with every request, and expect an ordinary reply from a server that declines.
    const response = Object.assign(new ServerResponse(request), { shouldKeepAlive: false });
    response.assignSocket(socket);
    response.on('finish', () => socket.destroySoon());
    answer(request, response);
  });
}

/** Gives the function that closes them again, with every connection. */
export async function openPorts(sites: Site[]): Promise<() => void> {
  const places = (await Promise.all(sites.map(placesOf))).flat();
  refuseRivals(places);
  const widest = places.filter(
    (one, index) => !places.some((other, at) => covers(other, one) && (at < index || !covers(one, other))),
  );
  const [servers, sockets] = [[] as Server[], new Set<Socket>()];
  function close(): void {
    for (const server of servers) server.close();
    for (const socket of sockets) socket.destroy();
  }
  for (const place of widest) {
    const server = serverFor(places.filter((other) => covers(place, other)));
    server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
    try {
      await once(server.listen(place.site.listen.port, place.address), 'listening');
      servers.push(server);
    } catch (error) {
      if (place.isSpare && codeOf(error) !== 'EADDRINUSE') continue;
      close();
      throw refusal(place.site, error);
    }
  }
  return close;
}
