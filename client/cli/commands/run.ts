import { LiveConfig } from '../../../activities/live-config';
import { registry } from '../../../activities/registry';
import { configFromFlags, readLiveConfig } from '../config-file';
import { UsageError } from '../exit';
import type { CommonOptions } from '../program';

interface RunOptions extends CommonOptions {
  rpc?: string[];
  validator?: string[];
}

async function configOf(options: RunOptions): Promise<LiveConfig> {
  const { config, rpc, validator } = options;
  if (rpc === undefined && validator === undefined) return readLiveConfig(options, registry);
  if (rpc === undefined) throw new UsageError("--validator needs --rpc, the address of a node's RPC port.");
  if (config !== undefined) throw new UsageError('Give either --config, or --rpc and --validator.');
  return new LiveConfig('its command line', () => configFromFlags(rpc, validator ?? [], registry));
}

export async function run(options: RunOptions): Promise<void> {
  const config = await configOf(options);
  const { serve } = await import('../../service.js');
  await serve(config, process.env);
}
