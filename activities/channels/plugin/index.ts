import * as field from '../../../config/fields';
import { messageOf } from '../../../config/text';
import { quote } from '../../http';
import type { Json } from '../../plugins/api';
import { type PluginOptions, secretsIn, settings } from '../../plugins/config';
import { PluginHost } from '../../plugins/host';
import { type ChannelType, DELIVERED } from '../channel';

export interface PluginChannelOptions {
  use: string;
  with: Record<string, Json>;
  /** The plug-in that offers it, once the config has been read. Absent when that could not be loaded. */
  plugin?: PluginOptions;
}

/** By file. Apart from the threads of the checks, so that a check that seizes up holds up no alert. */
const hosts = new Map<string, { digest?: string; host: PluginHost }>();

async function hostOf({ file = '', digest }: PluginOptions): Promise<PluginHost> {
  const known = hosts.get(file);
  if (known && known.digest === digest) return known.host;
  const host = new PluginHost(file);
  hosts.set(file, { digest, host });
  await known?.host.close();
  return host;
}

export const pluginChannel: ChannelType<PluginChannelOptions> = {
  keys: () => ({ use: field.text("the name of a plug-in's channel", 100), with: settings }),

  async send({ use: name, with: given, plugin }, { notifications: [notification] }) {
    if (plugin === undefined) return { result: 'retry', detail: 'its plug-in could not be loaded', isLasting: true };
    try {
      await (await hostOf(plugin)).call({ to: 'channel', name, notification, settings: given });
      return DELIVERED;
    } catch (error) {
      return {
        result: 'retry',
        detail: `the plug-in ${plugin.name} failed: ${quote(messageOf(error), secretsIn(given))}`,
      };
    }
  },
};
