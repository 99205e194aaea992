// A websocket to a chat service.
import WebSocket from 'ws';
import { SECOND } from '../../config/duration';
import { parseJson } from '../../config/text';
import { MEGABYTE, networkFault } from '../http';

const PING_EVERY = 10 * SECOND;
const LONGEST_SILENCE = 60 * SECOND;

export interface Peer {
  send(frame: object): void;
  /** Drops the connection without a closing handshake, which Discord would take as the end of the session. */
  hangUp(reason: string): void;
}

/** Hands over each JSON frame until the socket ends, and says why it did. */
export function converse(
  url: string,
  signal: AbortSignal,
  onFrame: (frame: unknown, peer: Peer) => void,
): Promise<{ code: number; reason: string }> {
  signal.throwIfAborted();
  // The address holds a ticket, which the library's own error would repeat.
  if (!/^wss?:\/\//.test(url) || !URL.canParse(url)) throw new Error('the service named no websocket');
  const socket = new WebSocket(url, { handshakeTimeout: 10 * SECOND, maxPayload: 4 * MEGABYTE });
  let [fault, aliveAt] = ['', Date.now()];
  const peer: Peer = {
    send: (frame) => socket.send(JSON.stringify(frame), () => {}),
    hangUp(reason) {
      fault ||= reason;
      socket.terminate();
    },
  };
  // This also catches a machine that has slept, and must not now obey what was waiting in its buffers.
  const isAlive = (): boolean => {
    if (Date.now() - aliveAt > LONGEST_SILENCE) peer.hangUp('the connection went silent');
    return fault === '';
  };
  const noteLife = (): void => void (isAlive() && (aliveAt = Date.now()));
  const timer = setInterval(() => isAlive() && socket.readyState === WebSocket.OPEN && socket.ping(), PING_EVERY);
  const stop = (): void => peer.hangUp('it was stopped');
  signal.addEventListener('abort', stop);

  socket.on('pong', noteLife).on('error', (error) => (fault ||= networkFault(error) ?? 'the websocket failed'));
  socket.on('message', (data: Buffer) => {
    noteLife();
    if (fault === '') onFrame(parseJson(data.toString()), peer);
  });
  return new Promise((resolve) => {
    socket.on('close', (code) => {
      clearInterval(timer);
      signal.removeEventListener('abort', stop);
      resolve({ code, reason: fault || `the connection was closed with code ${code}` });
    });
  });
}
