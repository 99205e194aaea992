// Whose fault it is when this process is held up for longer than a call may take.
import { once } from 'node:events';
import { WebSocketServer } from 'ws';
import { USUAL_LIMITS } from '../../activities/channels/requests';
import { Endpoint } from '../../activities/http';
import { RpcSocket } from '../../activities/sources/nodes/rpc-socket';
import { serve } from '../services/serve';
import { cleanUp, freePort, onCleanup, sleep } from '../support/basics';

afterEach(cleanUp);

test('a node that answers is not blamed for our stall, and a message is given up by the clock', async () => {
  const { url } = await serve(async () => (await sleep(50), { body: 'here' }));
  const port = await freePort();
  const node = new WebSocketServer({ host: '127.0.0.1', port });
  node.on('connection', (socket) => socket.on('message', (data) => socket.send(String(data))));
  await once(node, 'listening');
  const stop = new AbortController();
  onCleanup(() => (stop.abort(), node.close()));

  const limits = { timeoutMs: 5000, mostBytes: 100 };
  const calls = Promise.allSettled([
    new Endpoint(url).call(limits),
    new RpcSocket(new Endpoint(`ws://127.0.0.1:${port}`), stop.signal).call({}, limits),
    new Endpoint(url).call({ ...USUAL_LIMITS, ...limits }),
  ]);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, limits.timeoutMs + 100);
  expect(await calls).toMatchObject([
    { value: { body: 'here' } },
    { value: '{"id":1}' },
    { reason: { message: 'no full reply in 5 s' } },
  ]);
});
