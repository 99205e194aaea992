// A stand-in for webhooks, bot messages, the gateway and interactions: https://discord.com/developers/docs
import type { WebSocketServer } from 'ws';
import { fits, type Request, Service } from './service';

const API = '/api/v10';
const [GUILD, CHANNEL, APPLICATION] = ['1000', '2000', '3000'];

export class Discord extends Service {
  commands: { name: string; options: { name: string }[] }[] = [];
  isHiddenFromEveryone = true;
  logins = 0;
  resumes = 0;
  sockets: WebSocketServer;
  private sequence = 0;
  private readonly nonces = new Set();
  private readonly interactions = new Map<string, { at: number; isDeferred?: boolean }>();

  constructor(private readonly as: 'webhook' | 'bot') {
    super();
  }

  get config() {
    return this.as === 'webhook'
      ? { type: 'discord', webhook: `${this.url}${API}/webhooks/4000/${this.secret}` }
      : { type: 'discord', url: this.url + API, token: this.secret, guild: GUILD, channel: CHANNEL };
  }

  async start() {
    await super.start();
    this.sockets = this.acceptSockets().on('connection', (socket) => {
      socket.send(JSON.stringify({ op: 10, d: { heartbeat_interval: 5000 } }));
      socket.on('message', (data) => {
        const { op, d } = JSON.parse(String(data));
        if (op === 1) return socket.send(JSON.stringify({ op: 11 }));
        if (d.token !== this.secret) return socket.close(4004);
        if (op === 6 && (d.session_id !== `s${this.logins}` || d.seq > this.sequence)) return socket.close(4007);
        if (op === 6) return ((this.resumes += 1), this.dispatch('RESUMED', {}));
        this.dispatch('READY', { session_id: `s${(this.logins += 1)}`, application: { id: APPLICATION } });
      });
    });
    return this;
  }

  say(line: string, who = {}) {
    const [name, ...words] = line.slice(1).split(' ');
    const command = this.commands.find((one) => one.name === name);
    if (command === undefined) throw new Error(`Discord offers no /${name}.`);
    const options = words.length > 0 ? [{ name: command.options[0].name, value: words.join(' ') }] : undefined;
    this.interact({ name, options }, who);
  }

  press(custom_id: string, user = '11') {
    this.interact({ custom_id }, { user });
  }

  renew() {
    for (const socket of this.sockets.clients) socket.send(JSON.stringify({ op: 7 }));
  }

  private interact(data, { user = '11', channel = CHANNEL, secondsAgo = 0 }) {
    const id = String(9000 + this.interactions.size);
    this.interactions.set(`t${id}`, { at: Date.now() - secondsAgo * 1000 });
    const where = { application_id: APPLICATION, guild_id: GUILD, channel_id: channel };
    const member = { user: { id: user, username: 'someone' } };
    this.dispatch('INTERACTION_CREATE', { id, token: `t${id}`, ...where, member, data });
  }

  private dispatch(t: string, d: object) {
    [...this.sockets.clients].at(-1).send(JSON.stringify({ op: 0, s: (this.sequence += 1), t, d }));
  }

  protected failure(status, message, retry_after) {
    return { status, body: { message, retry_after } };
  }

  protected async answer(request: Request) {
    const { method, query, headers, json } = request;
    const [, path] = request.path.split(API);
    const [, kind, id, token] = path.split('/');
    if (kind === 'interactions' || (kind === 'webhooks' && id === APPLICATION)) return this.respond(request, token);
    if (kind === 'webhooks' ? token !== this.secret : headers.authorization !== `Bot ${this.secret}`) {
      this.refuse(401, '401: Unauthorized');
    }
    if (path === '/gateway/bot') {
      return { body: { url: this.url.replace('http', 'ws'), session_start_limit: { remaining: 1000 - this.logins } } };
    }
    if (method === 'PUT' && path === `/applications/${APPLICATION}/guilds/${GUILD}/commands`) {
      for (const { name, description } of json.flatMap((command) => [command, ...command.options])) {
        this.demand(/^[-_a-z\d]{1,32}$/.test(name) && fits(description, 100), `Invalid Form Body: ${name}`);
      }
      return { body: (this.commands = json) };
    }
    if (kind === 'channels' && id !== CHANNEL) this.refuse(404, 'Unknown Channel');
    if (method === 'GET') {
      return { body: { permission_overwrites: this.isHiddenFromEveryone ? [{ id: GUILD, deny: '1024' }] : [] } };
    }

    await this.admit(request, [5, 2], [30, 60]);
    this.demand(kind === 'channels' || query.get('wait') === 'true', 'a failure would go unnoticed without wait');
    this.demand(json.nonce === undefined || fits(json.nonce, 25), 'Invalid Form Body: nonce');
    if (!json.enforce_nonce || !this.nonces.has(json.nonce)) this.show(json);
    this.nonces.add(json.nonce);
    return { body: { id: '1' } };
  }

  private respond({ path, json }: Request, token: string) {
    const interaction = this.interactions.get(token);
    if (path.endsWith('/callback')) {
      if (interaction.isDeferred || Date.now() - interaction.at > 3000) this.refuse(404, 'Unknown interaction');
      interaction.isDeferred = true;
      return { status: 204 };
    }
    this.demand(interaction.isDeferred, 'Unknown Webhook', 404);
    this.show(json);
    return { body: { id: '1' } };
  }

  private show({ content, components = [], allowed_mentions: allowed = { parse: ['everyone', 'users', 'roles'] } }) {
    this.demand(fits(content, 2000), 'Invalid Form Body: content');
    const buttons = components.flatMap((row) => row.components);
    for (const { custom_id } of buttons) this.demand(fits(custom_id, 100), 'Invalid Form Body: custom_id');
    const called = [...content.matchAll(/@everyone|@here|<@(&?)!?(\d+)>/g)].flatMap(([mention, isRole, id]) => {
      const kind = id === undefined ? 'everyone' : isRole ? 'roles' : 'users';
      return allowed.parse.includes(kind) || allowed[kind]?.includes(id) ? mention : [];
    });
    // What is not escaped is taken as Markdown, and vanishes.
    const text = content.replace(/\\(.)|[*~`|\u200b]|^-# /gm, '$1');
    this.seen.push({ text, called, buttons: Object.fromEntries(buttons.map((one) => [one.label, one.custom_id])) });
  }
}
