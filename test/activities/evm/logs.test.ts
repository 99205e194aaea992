import { LogReader } from '../../../activities/sources/evm/feeds/logs';
import { NodeError } from '../../../activities/sources/nodes/node';

/** A reader of one node, which gives `refusalOf` each range that it is asked for. */
function readerOf(refusalOf: (width: number) => string | false) {
  const widths = [];
  async function logs(_contracts, _topics, from, to) {
    widths.push(to - from + 1);
    const refusal = refusalOf(to - from + 1);
    if (refusal) throw new NodeError('unreadable', `eth_getLogs failed: ${refusal}`);
    return [];
  }
  const reader = new LogReader({ ask: (_, ask) => ask({ logs }, { name: 'node' }) });
  let cursor = 0;
  const read = async (times = 1) => {
    for (let made = 0; made < times; made += 1) cursor = (await reader.read(['0xfeed'], cursor + 1, 1e9)).to;
  };
  return { widths, read };
}

test('the range shrinks to what a node takes, and grows back once it takes more', async () => {
  let most = 100;
  const { widths, read } = readerOf((width) => width > most && 'query returned more than 10000 results');
  await read();
  expect(widths.splice(0)).toEqual([1000, 500, 250, 125, 62]);
  await read(99);
  expect(widths.splice(0).filter((width) => width > most)).toEqual(Array(4).fill(124));
  most = Infinity;
  await read(120);
  expect([...new Set(widths)]).toEqual([124, 248, 496, 992, 1000]);
});

test.each([
  'Too Many Requests',
  'project ID request rate exceeded',
  'Your app has exceeded its compute units per second capacity',
])('"%s" is not met with more requests', async (refusal) => {
  const { widths, read } = readerOf(() => refusal);
  await expect(read()).rejects.toThrow(refusal);
  expect(widths).toEqual([1000]);
});
