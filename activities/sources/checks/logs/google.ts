// Calls to Google Cloud's REST APIs.
import type { GoogleAuth } from 'google-auth-library';
import { SECOND } from '../../../../config/duration';
import { codeOf, messageOf, oneLine } from '../../../../config/text';
import { type HttpRequest, MEGABYTE } from '../../../http';
import { atMost } from '../../../waiting';
import type { PubSubLog } from '../config/logs';
import { type Answer, JsonPort } from '../ports';

const USUAL = { pubsub: 'https://pubsub.googleapis.com', logging: 'https://logging.googleapis.com' };

export class GoogleApi {
  private readonly port: JsonPort;
  private readonly url: string;
  private auth: GoogleAuth | undefined;

  constructor(
    private readonly options: PubSubLog,
    api: keyof typeof USUAL,
  ) {
    this.url = (api === 'pubsub' ? options.url : (options.logging_url ?? options.url)) ?? USUAL[api];
    this.port = new JsonPort(this.url, {});
  }

  async call(path: string, request: Partial<HttpRequest>): Promise<Answer & { status?: number }> {
    const { headers, problem } = await this.authorize();
    if (problem !== undefined) return { problem };
    const answer = await this.port.get({ path, headers, timeoutMs: 20 * SECOND, mostBytes: 32 * MEGABYTE, ...request });
    if (answer.status === 401) this.auth = undefined;
    return answer;
  }

  close(): Promise<void> {
    return this.port.close();
  }

  private async authorize(): Promise<{ headers?: Record<string, string>; problem?: string }> {
    const { credentials: keyFile } = this.options;
    // Credentials that the config does not name go to no address but Google's. The emulator needs none.
    if (keyFile === undefined && !Object.values(USUAL).includes(this.url)) return {};
    const { GoogleAuth } = await import('google-auth-library');
    const auth = (this.auth ??= new GoogleAuth({ keyFile, scopes: 'https://www.googleapis.com/auth/cloud-platform' }));
    // A service account then signs its own token, and needs no call to get one.
    auth.useJWTAccessWithScope = true;
    let result: Awaited<ReturnType<typeof this.authorize>> = { problem: 'Google gave no token in 20 s' };
    const asking = auth.getRequestHeaders(this.url).then(
      (headers) => (result = { headers: Object.fromEntries(headers) }),
      (error: unknown) => {
        // A parser's message may quote the key.
        const reason =
          error instanceof SyntaxError ? 'they are not JSON' : (codeOf(error) ?? oneLine(messageOf(error), 160));
        [this.auth, result] = [undefined, { problem: `Google's credentials cannot be used: ${reason}` }];
      },
    );
    await atMost(20 * SECOND, asking);
    return result;
  }
}
