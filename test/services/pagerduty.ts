// A stand-in for Events API v2: https://developer.pagerduty.com/docs/events-api-v2-overview
import { fits, type Request, Service } from './service';

export class PagerDuty extends Service {
  private readonly alerts = new Map<string, string>();
  /** How often it has woken someone. */
  pages = 0;

  get config() {
    return { type: 'pagerduty', url: this.url, routing_key: this.secret };
  }

  /** The severity of each open alert, by its key. */
  open() {
    return Object.fromEntries(this.alerts);
  }

  protected failure(status, message, wait) {
    return { ...super.failure(status, message, wait), body: { status: 'error', message } };
  }

  protected async answer(request: Request) {
    const { routing_key, event_action, dedup_key, payload } = request.json;
    this.demand(request.path === '/v2/enqueue', 'Not Found', 404);
    if (routing_key !== this.secret) this.refuse(400, 'Invalid routing key');
    await this.admit(request, [120, 60]);
    this.demand(Buffer.byteLength(request.text) <= 512 * 1024, 'The event is too large', 413);
    this.demand(fits(dedup_key, 255), "'dedup_key' is missing or too long");
    this.demand(['trigger', 'acknowledge', 'resolve'].includes(event_action), "'event_action' is invalid");
    if (event_action === 'resolve') this.alerts.delete(dedup_key);
    if (event_action === 'trigger') {
      this.demand(fits(payload.summary, 1024) && fits(payload.source, 255), "'summary' or 'source' is invalid");
      this.demand(['critical', 'error', 'warning', 'info'].includes(payload.severity), "'severity' is invalid");
      if (!this.alerts.has(dedup_key)) this.pages += 1;
      this.alerts.set(dedup_key, payload.severity);
      this.seen.push({ text: payload.summary });
    }
    return { status: 202, body: { status: 'success', dedup_key } };
  }
}
