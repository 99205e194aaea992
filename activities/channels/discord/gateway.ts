// The connection over which commands arrive: https://discord.com/developers/docs/events/gateway
import { z } from 'zod';
import { MINUTE, SECOND } from '../../../config/duration';
import { messageOf } from '../../../config/text';
import type { Hangup } from '../../../workflows/contract/activities';
import { type Chats, hangupFor, type Listener } from '../bot';
import { bodyOf } from '../requests';
import { converse, type Peer } from '../socket';
import { botEndpoint, call } from './api';
import type { DiscordOptions } from './config';
import { registerCommands, takeInteraction } from './interactions';

const OP = { heartbeat: 1, identify: 2, resume: 6, reconnect: 7, invalidSession: 9, hello: 10, heartbeatAck: 11 };
/** A wrong token, shard, version or intent. */
const FINAL_CODES = [4004, 4010, 4011, 4012, 4013, 4014];
/** Discord resets the token of a bot that uses up its 1,000 logins of a day. */
const SPARE_LOGINS = 50;

const gateway = z.object({ url: z.url(), session_start_limit: z.object({ remaining: z.number() }).optional() });
const frame = z.object({ op: z.number(), s: z.number().nullish(), t: z.string().nullish(), d: z.unknown().optional() });
const hello = z.object({ heartbeat_interval: z.number().min(10) });
const ready = z.object({
  session_id: z.string(),
  resume_gateway_url: z.url().optional(),
  application: z.object({ id: z.string() }),
});

/** One login, resumed for as long as that works. The workflow paces the next. */
export async function listen(chats: Chats<DiscordOptions>, listener: Listener): Promise<Hangup> {
  const { reply, outcome } = await call(botEndpoint(chats[0].options), {
    path: '/gateway/bot',
    signal: listener.signal,
  });
  if (outcome.result !== 'delivered') return { ...hangupFor(outcome), isFinal: reply.status === 401 };
  const { url = '', session_start_limit: logins } = bodyOf(reply, gateway) ?? {};
  if (logins && logins.remaining < SPARE_LOGINS) return { reason: "the bot has nearly used up the day's logins" };

  const session = new Session(chats, listener);
  for (let resumedAt = 0; ; resumedAt = Date.now()) {
    const { code, reason } = await session.connect(url);
    if (FINAL_CODES.includes(code)) return { reason: `Discord refused the bot with code ${code}`, isFinal: true };
    if (!session.canResume || Date.now() - resumedAt < MINUTE) return { reason };
  }
}

class Session {
  private known: z.output<typeof ready> | undefined;
  private sequence: number | null = null;
  private timer: NodeJS.Timeout | undefined;
  private isAnswered = true;

  constructor(
    private readonly chats: Chats<DiscordOptions>,
    private readonly listener: Listener,
  ) {}

  get canResume(): boolean {
    return this.known !== undefined;
  }

  async connect(firstUrl: string): Promise<{ code: number; reason: string }> {
    const url = `${(this.known?.resume_gateway_url ?? firstUrl).replace(/\?.*/, '')}?v=10&encoding=json`;
    try {
      return await converse(url, this.listener.signal, (data, peer) => this.take(data, peer));
    } finally {
      clearInterval(this.timer);
    }
  }

  private take(data: unknown, peer: Peer): void {
    const { op, s, t, d } = frame.safeParse(data).data ?? {};
    this.sequence = s ?? this.sequence;
    if (op === OP.hello) this.greet(hello.safeParse(d).data?.heartbeat_interval ?? 40 * SECOND, peer);
    if (op === OP.heartbeat) peer.send({ op, d: this.sequence });
    if (op === OP.heartbeatAck) this.isAnswered = true;
    if (op === OP.invalidSession && d !== true) this.known = undefined;
    if (op === OP.invalidSession || op === OP.reconnect) peer.hangUp('Discord ended the connection');
    if (t === 'INTERACTION_CREATE') void takeInteraction(this.chats, d, this.listener);
    if (t !== 'READY') return;
    this.known = ready.safeParse(d).data;
    registerCommands(this.chats, this.known?.application.id ?? '', this.listener).then(
      () => this.listener.onListening(),
      (error) => {
        this.known = undefined;
        peer.hangUp(`the commands could not be registered (${messageOf(error)})`);
      },
    );
  }

  private greet(every: number, peer: Peer): void {
    const { token } = this.chats[0].options;
    const properties = { os: process.platform, browser: 'nightduty', device: 'nightduty' };
    if (this.known === undefined) peer.send({ op: OP.identify, d: { token, intents: 0, properties } });
    else peer.send({ op: OP.resume, d: { token, session_id: this.known.session_id, seq: this.sequence } });

    clearInterval(this.timer);
    this.isAnswered = true;
    this.timer = setInterval(() => {
      if (!this.isAnswered) return peer.hangUp('Discord stopped answering');
      this.isAnswered = false;
      peer.send({ op: OP.heartbeat, d: this.sequence });
    }, every);
  }
}
