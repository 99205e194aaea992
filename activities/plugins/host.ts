// Runs a plug-in in a thread of its own, and starts that afresh when it has died or seized up.
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { formatDuration, SECOND } from '../../config/duration';
import { messageOf, parseJson } from '../../config/text';
import { deadline } from '../waiting';
import type { Call, Manifest, PluginRunner } from './calls';
import type { Reply, Request, ThreadData } from './thread';

const PATIENCE = 10 * SECOND;
/** After its thread has died, calls fail at once for this long. */
const REST = 5 * SECOND;
const MOST_MEGABYTES = 256;

const SILENT = `it gave no answer in ${formatDuration(PATIENCE)}`;

interface Thread {
  worker: Worker;
  port: MessagePort;
  replied: Int32Array;
}

function startThread(file: string): Thread {
  const { port1, port2 } = new MessageChannel();
  const workerData: ThreadData = { file, port: port2, replied: new Int32Array(new SharedArrayBuffer(4)) };
  const resourceLimits = { maxOldGenerationSizeMb: MOST_MEGABYTES };
  const worker = new Worker(require.resolve('./thread.js'), { workerData, transferList: [port2], resourceLimits });
  return { worker, port: port1, replied: workerData.replied };
}

/** The config cannot be read without this, and is read in one go. So it blocks, and throws why the plug-in cannot be loaded. */
export function describePlugin(file: string): Manifest {
  const { worker, port, replied } = startThread(file);
  worker.on('error', () => {});
  port.postMessage({ id: 0, call: { to: 'describe' } } satisfies Request);
  Atomics.wait(replied, 0, 0, PATIENCE);
  const reply = receiveMessageOnPort(port)?.message as Reply | undefined;
  void worker.terminate();
  if (reply?.json === undefined) throw new Error(reply?.error ?? SILENT);
  return JSON.parse(reply.json) as Manifest;
}

export class PluginHost implements PluginRunner {
  private thread: Thread | undefined;
  private death: { at: number; reason: string } | undefined;
  private readonly waiting = new Map<number, (reply: Omit<Reply, 'id'>) => void>();
  private requests = 0;

  constructor(private readonly file: string) {}

  async call(call: Call): Promise<unknown> {
    if (this.death && performance.now() - this.death.at < REST) throw new Error(this.death.reason);
    const thread = (this.thread ??= this.start());
    const reply = await this.ask(thread, call, PATIENCE);
    // A call that never ends harms no other. A loop that never ends blocks them all.
    if (reply === undefined && !(await this.ask(thread, undefined, 2 * SECOND))) this.bury(thread, SILENT);
    if (reply === undefined || reply.error !== undefined) throw new Error(reply?.error ?? SILENT);
    return parseJson(reply.json ?? '');
  }

  close(): Promise<void> {
    if (this.thread) this.bury(this.thread, 'it was stopped');
    return Promise.resolve();
  }

  private start(): Thread {
    const thread = startThread(this.file);
    thread.port.on('message', (reply: Reply) => this.waiting.get(reply.id)?.(reply));
    thread.worker.on('error', (error) => this.bury(thread, `it crashed: ${messageOf(error)}`));
    // A call that waits has a timer. Otherwise nothing here keeps the process alive.
    for (const part of [thread.worker, thread.port]) part.unref();
    thread.worker.on('exit', () => this.bury(thread, 'it ended its own thread'));
    return thread;
  }

  private ask(thread: Thread, call: Call | undefined, timeoutMs: number): Promise<Omit<Reply, 'id'> | undefined> {
    const id = (this.requests += 1);
    return new Promise((resolve) => {
      const settle = (reply?: Omit<Reply, 'id'>): void => {
        callOff();
        this.waiting.delete(id);
        resolve(reply);
      };
      const callOff = deadline(timeoutMs, settle);
      this.waiting.set(id, settle);
      thread.port.postMessage({ id, call } satisfies Request);
    });
  }

  private bury(thread: Thread, reason: string): void {
    if (this.thread !== thread) return;
    [this.thread, this.death] = [undefined, { at: performance.now(), reason }];
    void thread.worker.terminate();
    for (const settle of this.waiting.values()) settle({ error: reason });
  }
}
