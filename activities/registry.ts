import type { RuleSet } from '../config/rule-settings';
import { alertmanagerChannel } from './channels/alertmanager';
import type { ChannelType } from './channels/channel';
import { consoleChannel } from './channels/console';
import { discordChannel } from './channels/discord';
import { emailChannel } from './channels/email';
import { logChannel } from './channels/log';
import { opsgenieChannel } from './channels/opsgenie';
import { pagerdutyChannel } from './channels/pagerduty';
import { CHANNEL_RULES } from './channels/rules';
import { slackChannel } from './channels/slack';
import { telegramChannel } from './channels/telegram';
import { twilioChannel } from './channels/twilio';
import { webhookChannel } from './channels/webhook';
import type { ChainType } from './sources/chain-type';
import { cosmos } from './sources/cosmos';
import { defaultsOf } from './sources/rule';

/** Every source and channel, by the `type` that the config calls it and the name of its folder. */
export const registry: {
  chains: Record<string, ChainType>;
  channels: Record<string, ChannelType>;
  channelRules: RuleSet;
} = {
  chains: {
    cosmos,
  },
  channels: {
    alertmanager: alertmanagerChannel,
    console: consoleChannel,
    discord: discordChannel,
    email: emailChannel,
    log: logChannel,
    opsgenie: opsgenieChannel,
    pagerduty: pagerdutyChannel,
    slack: slackChannel,
    telegram: telegramChannel,
    twilio: twilioChannel,
    webhook: webhookChannel,
  },
  channelRules: defaultsOf(CHANNEL_RULES),
};

/** For a config that has been checked against the registry. */
export function typeOf<Type>(types: Record<string, Type>, { type }: { type: string }): Type {
  const found = types[type];
  if (found === undefined) throw new Error(`The type ${type} is not registered.`);
  return found;
}
