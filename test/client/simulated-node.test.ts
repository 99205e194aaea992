import { once } from 'node:events';
import { connect } from 'node:net';
import { cleanUp } from '../support/basics';
import { testChain, TestNode } from '../support/test-node';

afterEach(cleanUp);

test('a client that resets a refused websocket does not bring the simulated node down', async () => {
  const node = await TestNode.on(testChain(), { socket: 'refused' });
  const upgraded = once(node['server'], 'upgrade');
  const client = connect(Number(new URL(node.url).port), '127.0.0.1');
  client.write('GET /websocket HTTP/1.1\r\nHost: node\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
  client.once('data', () => client.resetAndDestroy());
  const [, socket] = await upgraded;
  await new Promise((resolve) => socket.once('close', resolve));
  expect(socket.listenerCount('error')).toBeGreaterThan(0);
  expect((await fetch(node.url, { method: 'POST', body: '{"method":"status"}' })).status).toBe(200);
});
