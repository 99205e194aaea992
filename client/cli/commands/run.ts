import { LiveConfig } from '../../../activities/live-config';
import { registry } from '../../../activities/registry';
import type { Live } from '../../import/live';
import { configFromFlags, readLiveConfig } from '../config-file';
import { UsageError } from '../exit';
import { oldConfigOf, type TenderdutyFlags } from '../old-config';
import type { CommonOptions } from '../program';

interface RunOptions extends CommonOptions, TenderdutyFlags {
  rpc?: string[];
  validator?: string[];
}

async function configOf(options: RunOptions): Promise<Pick<Live, 'config'> & Partial<Live>> {
  const { config, f, rpc, validator } = options;
  if (rpc === undefined && validator === undefined) {
    const old = oldConfigOf(options, process.env);
    if (old === undefined) return { config: await readLiveConfig(options, registry) };
    return (await import('../../import/live.js')).liveFrom(old.tool, old.place, old.dataDir);
  }
  if (rpc === undefined) throw new UsageError("--validator needs --rpc, the address of a node's RPC port.");
  if ((config ?? f) !== undefined) throw new UsageError('Give either --config, or --rpc and --validator.');
  return { config: new LiveConfig('its command line', () => configFromFlags(rpc, validator ?? [], registry)) };
}

export async function run(options: RunOptions): Promise<void> {
  const { config, onReady } = await configOf(options);
  const { serve } = await import('../../service.js');
  await serve(config, process.env, ({ store }) => void onReady?.(store));
}
