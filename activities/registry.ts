import type { Registry } from '../config/config';
import type { ChannelType } from './channels/channel';
import { consoleChannel } from './channels/console';
import { logChannel } from './channels/log';
import { webhookChannel } from './channels/webhook';
import type { ChainType } from './sources/chain-type';
import { cosmos } from './sources/cosmos';

/** Every source and channel, by the `type` that the config calls it and the name of its folder. */
export const registry: Registry & { chains: Record<string, ChainType>; channels: Record<string, ChannelType> } = {
  chains: {
    cosmos,
  },
  channels: {
    console: consoleChannel,
    log: logChannel,
    webhook: webhookChannel,
  },
};

/** For a config that has been checked against the registry. */
export function typeOf<Type>(types: Record<string, Type>, { type }: { type: string }): Type {
  const found = types[type];
  if (found === undefined) throw new Error(`The type ${type} is not registered.`);
  return found;
}
