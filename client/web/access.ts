// Who may see and do what. A page on another site may do nothing, even when nightduty is on loopback.
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders as Headers } from 'node:http';
import { DAY, SECOND } from '../../config/duration';
import { isLoopback } from '../../config/listen';
import type { HttpSettings } from '../../config/process-settings';
import { Guesses } from './guesses';

export type Access = 'operator' | 'public';

export interface Caller {
  headers: Headers;
  ip: string;
}

const SESSION = 30 * DAY;
const SESSIONS_KEPT = 100;

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
const isSame = (one: string, other: string): boolean => timingSafeEqual(digest(one), digest(other));

export class Gate {
  readonly guesses = new Guesses();
  /** Sessions that have been let in. They stay in while a stranger behind the same proxy is made to wait. */
  private sessions: string[] = [];
  private readonly url: URL | undefined;
  /** A browser sends a host's cookies to all its ports. */
  private readonly cookie: string;

  constructor(private readonly settings: HttpSettings) {
    this.url = settings.url === undefined ? undefined : new URL(settings.url);
    this.cookie = `nightduty_${settings.listen.port}`;
  }

  get hasLogin(): boolean {
    return this.settings.token !== undefined;
  }

  /** Nothing for one who must log in first. */
  accessOf(caller: Caller): Access | undefined {
    const { token, public: isPublic } = this.settings;
    const isOperator = token === undefined ? !isPublic : this.hasBearer(caller) || this.hasSession(caller);
    return isOperator ? 'operator' : isPublic ? 'public' : undefined;
  }

  /** Where being on loopback is the only proof, a stranger's name that points there must not pass for ours. */
  isOurHost({ host = '' }: Headers): boolean {
    if (this.hasLogin || this.settings.public) return true;
    const name = URL.parse(`http://${host}`)?.hostname ?? '';
    return isLoopback(name.replace(/^\[|\]$/g, '')) || name === this.url?.hostname;
  }

  /** A browser says where a request comes from. Other programs do not, and have no victim's cookie to ride on. */
  isOurPage(headers: Headers): boolean {
    const { origin, host, 'sec-fetch-site': site, 'x-forwarded-host': forwarded } = headers;
    if (site !== undefined) return site === 'same-origin';
    return origin === undefined || [host, forwarded, this.url?.host].includes(URL.parse(origin)?.host ?? '');
  }

  isToken(given: string, { ip }: Caller): boolean {
    return this.settings.token !== undefined && this.isRight(given, this.settings.token, ip);
  }

  /** It has no path, so the browser gives it the one under which the login was served. */
  sessionCookie(headers: Headers, lasts = SESSION): string {
    const end = String(Date.now() + lasts);
    const secure = headers.origin?.startsWith('https:') ? '; Secure' : '';
    return `${this.cookie}=${end}.${this.sign(end)}; Max-Age=${lasts / SECOND}; HttpOnly; SameSite=Lax${secure}`;
  }

  private hasBearer(caller: Caller): boolean {
    const { authorization = '' } = caller.headers;
    return /^bearer /i.test(authorization) && this.isToken(authorization.slice('bearer '.length), caller);
  }

  /** Anyone can sign a cookie with a guess at the token, so a wrong signature counts as one. */
  private hasSession({ headers: { cookie = '' }, ip }: Caller): boolean {
    const given = cookie.matchAll(new RegExp(`(?:^|; *)${this.cookie}=((\\d+)\\.(\\w+))`, 'g'));
    return [...given].some(([, session = '', end = '', signature = '']) => {
      if (Number(end) <= Date.now()) return false;
      if (this.sessions.includes(session)) return true;
      if (!this.isRight(signature, this.sign(end), ip)) return false;
      this.sessions = [...this.sessions, session].slice(-SESSIONS_KEPT);
      return true;
    });
  }

  /** One who must wait is not even told that a guess was right. */
  private isRight(guess: string, secret: string, ip: string): boolean {
    if (this.guesses.waitOf(ip) > 0) return false;
    if (isSame(guess, secret)) return true;
    this.guesses.noteWrong(ip, digest(guess).toString('hex'));
    return false;
  }

  private sign(end: string): string {
    return createHmac('sha256', this.settings.token ?? '')
      .update(`session until ${end}`)
      .digest('hex');
  }
}
