// What `import … from 'nightduty'` gives: the plug-in API, and a client for a running nightduty.
import type { Client, ConnectOptions } from './types';

export * from '../../activities/plugins/api';
export type * from './types';

/** Finds the running nightduty as the commands do: through its config, and the environment that the config needs. */
export async function connect(options: ConnectOptions = {}): Promise<Client> {
  // A plug-in imports this file too, and must not pay for Temporal's client.
  return (await import('./client.js')).clientOf(options);
}
