// A stand-in for incoming webhooks, chat.postMessage and Socket Mode: https://docs.slack.dev
import { randomUUID } from 'node:crypto';
import type { WebSocketServer } from 'ws';
import { fits, Refusal, type Request, Service, unescaped } from './service';

export class Slack extends Service {
  /** How often each command's own address has been used. */
  private readonly responses: number[] = [];
  /** The envelopes that were sent and not acknowledged. */
  readonly unacknowledged = new Set<string>();
  sockets: WebSocketServer;
  connections = 0;

  constructor(private readonly as: 'webhook' | 'bot') {
    super();
  }

  get config() {
    return this.as === 'webhook'
      ? { type: 'slack', webhook: `${this.url}/services/T01/B01/${this.secret}` }
      : { type: 'slack', url: `${this.url}/api`, token: `xoxb-${this.secret}`, channel: 'C01' };
  }

  get appToken() {
    return `xapp-${this.secret}`;
  }

  async start() {
    await super.start();
    this.sockets = this.acceptSockets().on('connection', (socket) => {
      this.connections += 1;
      socket.on('message', (data) => this.unacknowledged.delete(JSON.parse(String(data)).envelope_id));
      socket.send(JSON.stringify({ type: 'hello' }));
    });
    return this;
  }

  say(line: string, { user = 'U11', channel = 'C01', trigger_id = randomUUID() } = {}) {
    const [command, ...words] = line.split(' ');
    const who = { user_id: user, user_name: 'someone' };
    this.push('slash_commands', { command, text: words.join(' '), channel_id: channel, ...who, trigger_id });
  }

  press(value: string, user = 'U11') {
    const actions = [{ value, action_ts: String(Date.now() / 1000) }];
    this.push('interactive', { channel: { id: 'C01' }, user: { id: user }, actions, trigger_id: randomUUID() });
  }

  /** As Slack does every few hours. */
  renew() {
    for (const socket of this.sockets.clients) socket.send(JSON.stringify({ type: 'disconnect' }));
  }

  private push(type: string, rest: object) {
    const envelope = {
      type,
      envelope_id: randomUUID(),
      payload: { ...rest, response_url: `${this.url}/commands/${this.responses.push(0) - 1}` },
    };
    this.unacknowledged.add(envelope.envelope_id);
    [...this.sockets.clients][0].send(JSON.stringify(envelope));
  }

  protected failure(status, error, wait) {
    const plain = super.failure(status, error, wait);
    if (this.as === 'webhook') return plain;
    return { ...plain, status: status === 429 || status >= 500 ? status : 200, body: { ok: false, error } };
  }

  protected async answer(request: Request) {
    const { path, headers, json } = request;
    const command = /^\/commands\/(\d+)$/.exec(path)?.[1];
    const bearer = headers.authorization?.replace('Bearer ', '');
    if (path === '/api/apps.connections.open') {
      if (bearer !== this.appToken) throw new Refusal({ body: { ok: false, error: 'invalid_auth' } });
      return { body: { ok: true, url: `${this.url.replace('http', 'ws')}/link?ticket=${randomUUID()}` } };
    }
    if (path === '/api/chat.postMessage') {
      if (bearer !== `xoxb-${this.secret}`) this.refuse(401, 'invalid_auth');
      if (json.channel !== 'C01') this.refuse(404, 'channel_not_found');
    } else if (path !== `/services/T01/B01/${this.secret}` && command === undefined) {
      this.refuse(403, 'invalid_token');
    }
    if (command === undefined) await this.admit(request, [1, 1]);
    else this.demand((this.responses[command] += 1) <= 5, 'used_url', 404);
    this.show(json);
    return { body: path.startsWith('/api') ? { ok: true, ts: '1.2' } : 'ok' };
  }

  private show({ text, blocks }) {
    this.demand(fits(text, 40_000), 'msg_too_long');
    this.demand(blocks.length <= 50, 'invalid_blocks');
    const parts = blocks.flatMap((block) => block.text ?? block.elements);
    const [buttons, texts] = [true, false].map((wanted) => parts.filter(({ type }) => (type === 'button') === wanted));
    for (const part of texts) this.demand(fits(part.text, 3000), 'invalid_blocks');
    for (const { action_id } of buttons) this.demand(fits(action_id, 255), 'invalid_blocks');

    const marked = texts.filter(({ type }) => type === 'mrkdwn');
    const called = [
      ...[{ text }, ...marked].flatMap((part) => part.text.match(/<[!@][^>]*>/g) ?? []),
      ...marked.flatMap((part) => (part.verbatim ? [] : (part.text.match(/@(here|channel|everyone)/g) ?? []))),
    ];
    this.seen.push({
      text: unescaped(texts.map((part) => part.text).join('\n')),
      called: [...new Set(called)],
      buttons: Object.fromEntries(buttons.map((button) => [button.text.text, button.value])),
    });
  }
}
