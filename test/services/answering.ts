import type { Reply, Request } from './serve';
import { StandIn } from './stand-in';

/** A server that answers as the test says, and can fail. */
export class Answering extends StandIn {
  isDown = false;

  constructor(public replyTo: (request: Request) => Reply) {
    super();
  }

  protected answer(request: Request) {
    return this.isDown ? { status: 502, body: 'Bad Gateway' } : this.replyTo(request);
  }
}
