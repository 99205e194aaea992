// Pulls the entries that a sink of Cloud Logging publishes. A message is acknowledged only once its count is stored.
// https://cloud.google.com/pubsub/docs/reference/rest/v1/projects.subscriptions/pull
import { z } from 'zod';
import { MINUTE, SECOND } from '../../../../config/duration';
import { parseJson } from '../../../../config/text';
import { fingerprintOf } from '../../../live-config';
import type { PubSubLog } from '../config/logs';
import { GoogleApi } from './google';
import { type Batch, cut, LogError, type LogLine, type LogSource, MOST_SEEN, type Seen } from './source';

const MOST_MESSAGES = 1000;
/** A message that has waited this long is part of a backlog. */
const BACKLOG = MINUTE;
const PULL_WAIT = 10 * SECOND;
/** In seconds. It covers the wait for the next save. */
const DEADLINE = 120;
/** A message may come again after it has been acknowledged. */
const REMEMBERED_FOR = 15 * MINUTE;

const labels = z.record(z.string(), z.string()).catch({});
const optionalText = z.string().optional().catch(undefined);

const pulled = z.object({
  receivedMessages: z
    .array(
      z.object({
        ackId: z.string(),
        message: z.object({
          data: z.string().default(''),
          messageId: z.string(),
          publishTime: optionalText,
          attributes: labels,
        }),
      }),
    )
    .default([]),
});

const logEntry = z.object({
  insertId: optionalText,
  timestamp: optionalText,
  textPayload: optionalText,
  jsonPayload: z.unknown().optional(),
  labels,
  resource: z.object({ labels }).optional().catch(undefined),
});

/** It is stored as JSON, so a released field keeps its meaning. */
export interface PubSubPosition {
  /** By when each was pulled. */
  seen?: Seen;
}

/** A message that is no log entry is a line as it stands. */
function lineOf({
  data,
  messageId,
  publishTime,
  attributes,
}: z.output<typeof pulled>['receivedMessages'][number]['message']): LogLine {
  const raw = Buffer.from(data, 'base64').toString();
  const {
    insertId,
    timestamp,
    textPayload,
    jsonPayload,
    labels: own,
    resource,
  } = logEntry.safeParse(parseJson(raw)).data ?? {};
  return {
    text: cut(textPayload ?? (jsonPayload === undefined ? raw : JSON.stringify(jsonPayload))),
    at: Date.parse((insertId ? timestamp : undefined) ?? publishTime ?? '') || undefined,
    labels: resource ? { ...own, ...resource.labels } : attributes,
    id: `m${fingerprintOf(insertId ? [insertId, timestamp] : messageId)}`,
  };
}

export class PubSubSource implements LogSource {
  private readonly api: GoogleApi;
  private readonly startedAt = Date.now();
  private prunedAt = Date.now();

  /** Without `afterSave` nothing is acknowledged, and what was pulled is handed back. */
  constructor(
    private readonly options: PubSubLog,
    private readonly position: PubSubPosition,
    private readonly afterSave?: (then: () => void) => void,
  ) {
    this.api = new GoogleApi(options, 'pubsub');
  }

  async read(signal?: AbortSignal): Promise<Batch> {
    const { position, afterSave } = this;
    const askedAt = Date.now();
    const { reply = {}, problem } = await this.post('pull', { maxMessages: MOST_MESSAGES }, signal);
    // A pull may wait for messages for longer than we do. It is a fault only if the subscription does not answer either.
    const isQuiet = problem !== undefined && Date.now() - askedAt >= PULL_WAIT && (await this.isThere(signal));
    if (problem !== undefined && !isQuiet) throw new LogError(`Pub/Sub: ${problem}`);
    const messages = pulled.safeParse(reply).data?.receivedMessages;
    if (messages === undefined) throw new LogError("Pub/Sub's reply is in an unknown shape");
    const ackIds = messages.map(({ ackId }) => ackId);
    if (ackIds.length > 0)
      await this.post('modifyAckDeadline', { ackIds, ackDeadlineSeconds: afterSave ? DEADLINE : 0 }, signal);

    const lines = new Map(messages.map(({ message }) => lineOf(message)).map((line) => [line.id, line]));
    const commit = (matter: LogLine[]): void => {
      const [seen, now] = [(position.seen ??= {}), Date.now()];
      for (const { id = '' } of matter) seen[id] = now;
      if (now - this.prunedAt > MINUTE) this.prune(now);
      // One that fails comes again, and is known.
      if (ackIds.length > 0) afterSave?.(() => void this.post('acknowledge', { ackIds }).catch(() => {}));
    };
    return {
      lines: [...lines.values()].filter(({ id = '' }) => position.seen?.[id] === undefined),
      isBehind:
        messages.length >= MOST_MESSAGES ||
        messages.some(({ message }) => Date.parse(message.publishTime ?? '') < askedAt - BACKLOG),
      mayHaveMore: messages.length > 0,
      commit,
    };
  }

  close(): Promise<void> {
    return this.api.close();
  }

  private post(action: string, json: object, signal?: AbortSignal): ReturnType<GoogleApi['call']> {
    return this.api.call(`/v1/${this.options.pubsub}:${action}`, { json, signal, timeoutMs: PULL_WAIT + 100 });
  }

  /** Needs no permission of its own. */
  private async isThere(signal?: AbortSignal): Promise<boolean> {
    const permissions = ['pubsub.subscriptions.consume'];
    const { status, problem } = await this.post('testIamPermissions', { permissions }, signal);
    return problem === undefined || status === 501;
  }

  /** What was pulled before a downtime comes again after it, so only the time of this start counts. */
  private prune(now: number): void {
    const oldest = now - this.startedAt > REMEMBERED_FOR ? now - REMEMBERED_FOR : 0;
    const entries = Object.entries(this.position.seen ?? {}).filter(([, at]) => at >= oldest);
    [this.position.seen, this.prunedAt] = [Object.fromEntries(entries.slice(-MOST_SEEN)), now];
  }
}
