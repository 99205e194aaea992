// Loki's query_range: start is inclusive and end is not, the default direction is backward, and a page has a limit.
import type { Reply, Request } from './serve';
import { StandIn } from './stand-in';

export class Loki extends StandIn {
  readonly entries: { time: bigint; labels: Record<string, string>; line: string }[] = [];

  push(line: string, labels = {}, time = BigInt(Date.now()) * 1_000_000n + BigInt(this.entries.length % 1_000_000)) {
    this.entries.push({ time, labels: { job: 'mina', ...labels }, line });
  }

  protected answer({ path, query, headers }: Request): Reply {
    const [start, end, limit] = [
      BigInt(query.get('start')),
      BigInt(query.get('end')),
      Number(query.get('limit') ?? 100),
    ];
    if (path !== '/loki/api/v1/query_range') return { status: 404 };
    if (headers['x-scope-orgid'] !== 'ops') return { status: 401, body: 'no org id' };
    if (query.get('query') !== '{job="mina"}')
      return { status: 400, body: 'parse error at line 1, col 6: syntax error' };
    if (limit > 5000 || end <= start)
      return { status: 400, body: 'max entries limit per query exceeded, or a bad range' };
    const sorted = this.entries
      .filter(({ time }) => time >= start && time < end)
      .sort((a, b) => Number(a.time - b.time));
    const page = (query.get('direction') === 'forward' ? sorted : sorted.reverse()).slice(0, limit);
    const result = [...new Set(page.map(({ labels }) => JSON.stringify(labels)))].map((labels) => ({
      stream: JSON.parse(labels),
      values: page.filter((one) => JSON.stringify(one.labels) === labels).map(({ time, line }) => [String(time), line]),
    }));
    return { body: { status: 'success', data: { resultType: 'streams', result } } };
  }
}
