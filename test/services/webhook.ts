import { type Request, Service } from './service';

export class Webhook extends Service {
  get config() {
    return { type: 'webhook', url: `${this.url}/${this.secret}` };
  }

  protected async answer(request: Request) {
    if (request.path !== `/${this.secret}`) this.refuse(403, 'Forbidden');
    await this.admit(request);
    this.seen.push({ text: request.json.summary });
    return {};
  }
}
