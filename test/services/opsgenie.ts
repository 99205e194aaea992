// A stand-in for Alert API v2, at the path that Jira Service Management gives it: https://docs.opsgenie.com/docs/alert-api
import { fits, type Request, Service, unescaped } from './service';

const BASE = '/jsm/ops/integration';

export class Opsgenie extends Service {
  /** Why it drops each alert that it has queued, as an integration with a faulty template does. */
  drops?: string;
  /** How often it is asked about a request before it has got to it. */
  slowness = 0;
  mayBeAsked = true;
  private readonly alerts = new Map<string, string>();
  private readonly requests: { failure?: string; looks: number }[] = [];

  get config() {
    return { type: 'opsgenie', url: this.url + BASE, api_key: this.secret };
  }

  /** The priority of each open alert, by its alias. */
  open() {
    return Object.fromEntries(this.alerts);
  }

  protected failure(status, message, wait) {
    return { ...super.failure(status, message, wait), body: { message } };
  }

  protected async answer(request: Request) {
    const { method, path, query, headers, json } = request;
    if (headers.authorization !== `GenieKey ${this.secret}`) this.refuse(401, 'Could not authenticate');
    if (method === 'GET') return this.fateOf(this.requests[path.replace(`${BASE}/v2/alerts/requests/`, '')]);
    await this.admit(request);
    const [, written, action] = new RegExp(`^${BASE}/v2/alerts(?:/([^/]+)/(\\w+))?$`).exec(path);
    const limits = { message: 130, alias: 512, description: 15_000, entity: 512, note: 25_000 };
    for (const [key, most] of Object.entries(limits))
      this.demand(fits(json[key] ?? '-', most), `${key} is invalid`, 422);
    this.demand(/^P[1-5]$/.test(json.priority ?? 'P3'), 'priority is invalid', 422);

    const isOpen = action && this.alerts.has(decodeURIComponent(written));
    const failure = action ? (isOpen ? undefined : 'Alert does not exist') : this.drops;
    const requestId = String(this.requests.push({ failure, looks: 0 }) - 1);
    const queued = { status: 202, body: { result: 'Request will be processed', requestId } };
    if (action === undefined) {
      const { message, alias, description, priority = 'P3', tags = [] } = json;
      this.demand(message && tags.length <= 20 && tags.every((tag) => fits(tag, 50)), 'the alert is invalid', 422);
      if (this.drops) return queued;
      // An alert that is open only has its count raised.
      if (!this.alerts.has(alias)) this.alerts.set(alias, priority);
      this.seen.push({ text: unescaped(description.replace(/<[^>]*>/g, '')) });
    } else {
      const alias = decodeURIComponent(written);
      this.demand(query.get('identifierType') === 'alias', 'the identifier is no id', 422);
      this.demand(method === (action === 'close' ? 'POST' : 'PUT'), 'Method Not Allowed', 405);
      if (action === 'close') this.alerts.delete(alias);
      if (action === 'priority' && this.alerts.has(alias)) this.alerts.set(alias, json.priority);
    }
    return queued;
  }

  private fateOf(request) {
    if (!this.mayBeAsked) this.refuse(403, 'API key is not granted with read access');
    if ((request.looks += 1) <= this.slowness) this.refuse(404, 'Request not found. It might not be processed, yet.');
    return { body: { data: { isSuccess: !request.failure, status: request.failure ?? 'Done' } } };
  }
}
