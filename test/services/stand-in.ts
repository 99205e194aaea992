// A loopback server that stands in for something that nightduty reads.
import { createHash } from 'node:crypto';
import { type Reply, type Request, serve } from './serve';

export abstract class StandIn {
  url = '';
  readonly requests: (Request & { status: number })[] = [];
  /** Runs before each request is answered. A reply that it gives is sent in place of the usual one. */
  before: (request: Request) => Reply | void | Promise<Reply | void> = () => {};

  protected abstract answer(request: Request): Reply;

  async start(tls?: { key: Buffer; cert: Buffer }) {
    const reply = async (request) => {
      const { status = 200, headers, body } = (await this.before(request)) || this.answer(request);
      this.requests.push({ ...request, status });
      return { status, headers: { date: new Date(Date.now()).toUTCString(), ...headers }, body };
    };
    ({ url: this.url } = await serve(reply, tls));
    return this;
  }

  /** Acts once, just before this page is next asked for. */
  onPage(page: number, act: () => Reply | void) {
    this.before = ({ query }) => {
      if (Number(query.get('page')) !== page) return;
      this.before = () => {};
      return act();
    };
  }
}

export const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');

/** So many requests in each window of time. */
export class Quota {
  used = 0;
  private endsAt = 0;

  constructor(
    public most: number,
    private readonly windowMs: number,
  ) {}

  get isSpent() {
    if (Date.now() >= this.endsAt) [this.used, this.endsAt] = [0, Date.now() + this.windowMs];
    return this.used >= this.most;
  }

  get headers() {
    return {
      'x-ratelimit-limit': this.most,
      'x-ratelimit-remaining': Math.max(0, this.most - this.used),
      'x-ratelimit-reset': Math.ceil(this.endsAt / 1000),
    };
  }
}
