// Pub/Sub and the sinks of Cloud Logging. It takes only tokens that its service account has signed.
import { createVerify, generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../support/basics';
import type { Reply, Request } from './serve';
import { StandIn } from './stand-in';

export const SUBSCRIPTION = 'projects/testnet/subscriptions/nightduty';

const failure = (status: number, message: string) => ({ status, body: { error: { code: status, message } } });

export class Google extends StandIn {
  readonly keyFile = join(tempDir(), 'key.json');
  /** By path, without the version. */
  readonly things = new Map<string, Record<string, unknown>>();
  readonly policies = new Map<string, object>();
  /** Those that have not been acknowledged. */
  messages: { id: number; data: string; dueAt: number }[] = [];
  private readonly keys = generateKeyPairSync('rsa', { modulusLength: 2048 });
  private published = 0;

  constructor() {
    super();
    const private_key = this.keys.privateKey.export({ type: 'pkcs8', format: 'pem' });
    writeFileSync(
      this.keyFile,
      JSON.stringify({
        type: 'service_account',
        project_id: 'testnet',
        client_email: 'monitor@testnet.example',
        private_key,
      }),
    );
  }

  get logs() {
    return { pubsub: SUBSCRIPTION, url: this.url, credentials: this.keyFile };
  }

  publish(
    pod: string,
    jsonPayload: object,
    insertId = `entry-${this.published}`,
    timestamp = new Date().toISOString(),
  ) {
    const entry = { insertId, timestamp, jsonPayload, resource: { type: 'k8s_container', labels: { pod_name: pod } } };
    this.messages.push({
      id: (this.published += 1),
      data: Buffer.from(JSON.stringify(entry)).toString('base64'),
      dueAt: 0,
    });
  }

  /** The deadlines of all that was pulled run out. */
  redeliver() {
    for (const message of this.messages) message.dueAt = 0;
  }

  protected answer({ method, path, headers, json, text }: Request): Reply {
    const [head = '', claims = '', signature = ''] = (headers.authorization ?? '').replace('Bearer ', '').split('.');
    if (!createVerify('RSA-SHA256').update(`${head}.${claims}`).verify(this.keys.publicKey, signature, 'base64url'))
      return failure(401, 'Request had invalid authentication credentials.');
    const [given, action] = path.slice('/v1/'.length).split(':');
    const name = given.endsWith('/sinks') ? `${given}/${json.name}` : given;
    const isCreation = !action && (method === 'POST' || (method === 'PUT' && !name.includes('/sinks/')));
    if (isCreation === this.things.has(name))
      return isCreation ? failure(409, 'Resource already exists') : failure(404, 'Resource not found');
    if (json?.topic && !this.things.has(json.topic)) return failure(404, 'Topic not found');
    if (action)
      return text.length > 512_000
        ? failure(400, 'Request payload size exceeds the limit')
        : this.act(action, name, json);
    if (method === 'DELETE') return (this.things.delete(name), { body: {} });
    this.things.set(name, json);
    return { body: { ...json, writerIdentity: 'serviceAccount:logging@testnet.example' } };
  }

  private act(action: string, name: string, json): Reply {
    const meant = this.messages.filter(({ id }) => json?.ackIds?.includes(`ack-${id}`));
    if (action === 'setIamPolicy') this.policies.set(name, json.policy);
    if (action.endsWith('IamPolicy')) return { body: this.policies.get(name) ?? { etag: 'ACAB' } };
    if (action === 'acknowledge') this.messages = this.messages.filter((message) => !meant.includes(message));
    if (action === 'modifyAckDeadline')
      for (const message of meant) message.dueAt = Date.now() + 1000 * Math.min(600, json.ackDeadlineSeconds);
    if (action !== 'pull') return { body: {} };
    if (!json.maxMessages) return failure(400, 'max_messages is required');
    // A pull gives what it likes, in any order.
    const due = this.messages
      .filter(({ dueAt }) => dueAt <= Date.now())
      .slice(0, Math.min(json.maxMessages, 700))
      .reverse();
    for (const message of due) message.dueAt = Date.now() + 10_000;
    const receivedMessages = due.map(({ id, data }) => ({
      ackId: `ack-${id}`,
      message: { data, messageId: String(id), publishTime: new Date().toISOString() },
    }));
    return { body: due.length > 0 ? { receivedMessages } : {} };
  }
}
