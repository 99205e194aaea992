// A config as `verify` runs it: apart from any real nightduty, and with nothing held back.
import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { registry } from '../../activities/registry';
import type { ChannelConfig, Config } from '../../config/config';
import * as field from '../../config/fields';
import { tryPort } from '../../worker/ports';

/** The name of the channel that takes everything, so that the history has it. No config can name a channel so. */
const RECORD = '(verify)';

/** Below the ports that the system lends to outgoing connections, which could take one before the server does. */
async function freePorts(amount: number): Promise<number[]> {
  const ports = new Set<number>();
  for (let tries = 0; ports.size < amount && tries < 1000; tries += 1) {
    const port = await tryPort(randomInt(10_000, 17_000));
    if (port !== undefined) ports.add(port);
  }
  return [...ports];
}

/** A second listener would take the commands that are meant for the real one. */
function withoutCommands(channel: ChannelConfig): ChannelConfig {
  return { ...channel, options: { ...(channel.options as object), commands: false, app_token: undefined } };
}

export async function trialOf(
  config: Config,
  folder: string,
  isNotified: (channel: ChannelConfig) => boolean,
): Promise<Config> {
  const [port = 0, ui_port = 0, httpPort = 0] = await freePorts(3);
  const channels = Object.entries(config.channels).filter(([, channel]) => isNotified(channel));
  const options = field.section(registry.channels.log?.keys(folder) ?? {}).parse({ path: join(folder, 'alerts.log') });
  return {
    ...config,
    data_dir: folder,
    temporal: { port, ui_port, task_queue: 'nightduty', binary: config.temporal.binary },
    http: { listen: { host: '127.0.0.1', port: httpPort }, public: false },
    heartbeat: undefined,
    maintenance: [],
    channels: {
      ...Object.fromEntries(channels.map(([name, channel]) => [name, withoutCommands(channel)])),
      [RECORD]: { type: 'log', rules: {}, options: { ...options, type: 'log' } },
    },
  };
}
