// A program with a GraphQL port, a JSON route and metrics.
import { eventually } from '../support/basics';
import type { Reply, Request } from './serve';
import { StandIn } from './stand-in';

export class App extends StandIn {
  data = { daemonStatus: { syncStatus: 'SYNCED', blockchainLength: '100', peers: [1, 2, 3] } };
  json = { queue: { depth: 0 } };
  metrics: Record<string, number> = {};
  isDown = false;

  get ports() {
    return { graphql: this.url, metrics: this.url, http: this.url };
  }

  async asked(times = 3) {
    const goal = this.requests.length + times;
    await eventually(() => this.requests.length >= goal);
  }

  protected answer({ path }: Request): Reply {
    if (this.isDown) return { status: 503 };
    if (path === '/graphql') return { body: { data: this.data } };
    if (path === '/status') return { body: this.json };
    return { body: ['up 1', ...Object.entries(this.metrics).map((sample) => sample.join(' '))].join('\n') };
  }
}
