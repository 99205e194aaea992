// The thread in which one plug-in runs, so that nothing it does can stop nightduty.
import { pathToFileURL } from 'node:url';
import { type MessagePort, workerData } from 'node:worker_threads';
import { messageOf } from '../../config/text';
import type { Plugin } from './api';
import { answer, type Call } from './calls';

const LARGEST_ANSWER = 1024 * 1024;

export interface ThreadData {
  file: string;
  port: MessagePort;
  /** Set to 1 after each reply, for a caller that waits without an event loop. */
  replied: Int32Array;
}

/** One without a call only asks whether the thread still turns. */
export interface Request {
  id: number;
  call?: Call;
}

export interface Reply {
  id: number;
  json?: string;
  error?: string;
}

const { file, port, replied } = workerData as ThreadData;

// Standard output is for alerts and for --json.
process.stdout.write = process.stderr.write.bind(process.stderr);

async function load(): Promise<Plugin> {
  const { default: plugin } = (await import(pathToFileURL(file).href)) as { default?: unknown };
  const isPlugin =
    typeof plugin === 'object' && plugin !== null && ['checks', 'providers', 'channels'].some((key) => key in plugin);
  if (!isPlugin) throw new Error('its default export has no checks, providers or channels');
  return plugin;
}

let loading: Promise<Plugin> | undefined;

async function replyTo({ id, call }: Request): Promise<Reply> {
  try {
    const json = call && (JSON.stringify(await answer(await (loading ??= load()), call)) as string | undefined);
    return (json?.length ?? 0) > LARGEST_ANSWER
      ? { id, error: 'its answer is larger than the limit of 1 MiB' }
      : { id, json };
  } catch (error) {
    return { id, error: messageOf(error).slice(0, 2000) };
  }
}

port.on('message', (request: Request) => {
  void replyTo(request).then((reply) => {
    port.postMessage(reply);
    Atomics.store(replied, 0, 1);
    Atomics.notify(replied, 0);
  });
});
