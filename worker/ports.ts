import { type AddressInfo, createServer } from 'node:net';

/** Binds the port on loopback for a moment. Gives the port, or nothing when it is taken. Port 0 asks for any. */
export function tryPort(port: number): Promise<number | undefined> {
  return new Promise((resolve) => {
    const server = createServer();
    server.once('error', () => resolve(undefined));
    server.listen(port, '127.0.0.1', () => {
      const bound = (server.address() as AddressInfo).port;
      server.close(() => resolve(bound));
    });
  });
}
