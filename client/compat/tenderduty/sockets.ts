// tenderduty's `/ws`: the whole state when it has changed, and each new entry of the log.
import { WebSocket, WebSocketServer } from 'ws';
import { pause } from '../../../activities/waiting';
import { SECOND } from '../../../config/duration';
import { pathOf, type Site } from '../../web/listeners';
import type { Dashboard } from './dashboard';

const MOST_SOCKETS = 100;
/** A client that has not taken what it was sent for this many turns is dropped. It is sent nothing more meanwhile. */
const PATIENCE = 10;

export function sockets(read: () => Promise<Dashboard>): Site['upgrade'] {
  const server = new WebSocketServer({ noServer: true, maxPayload: 1024 });
  return (request, socket, head) => {
    if (pathOf(request) !== '/ws' || server.clients.size >= MOST_SOCKETS) return false;
    server.handleUpgrade(request, socket, head, (client) => void push(client, read));
    return true;
  };
}

async function push(client: WebSocket, read: () => Promise<Dashboard>): Promise<void> {
  client.on('error', () => {});
  let sent: Set<string> | undefined;
  for (let stuck = 0; client.readyState === WebSocket.OPEN && stuck < PATIENCE; await pause(SECOND)) {
    stuck = client.bufferedAmount > 0 ? stuck + 1 : 0;
    const dashboard = stuck > 0 ? undefined : await read().catch(() => undefined);
    if (dashboard === undefined) continue;
    const { state, logs } = textsOf(dashboard);
    // A client gets the earlier entries from `/logs`.
    const before = sent ?? new Set(logs);
    sent = new Set([...logs, state]);
    for (const text of sent) if (!before.has(text)) client.send(text);
  }
  client.terminate();
}

const texts = new WeakMap<Dashboard, { state: string; logs: string[] }>();

/** Made once for all clients, with the oldest entry first. */
function textsOf(dashboard: Dashboard): { state: string; logs: string[] } {
  const made = texts.get(dashboard) ?? {
    state: JSON.stringify(dashboard.state),
    logs: dashboard.logs.map((entry) => JSON.stringify(entry)).reverse(),
  };
  texts.set(dashboard, made);
  return made;
}
