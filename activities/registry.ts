import type { RuleSet } from '../config/rule-settings';
import { alertmanagerChannel } from './channels/alertmanager';
import type { ChannelType } from './channels/channel';
import { consoleChannel } from './channels/console';
import { discordChannel } from './channels/discord';
import { emailChannel } from './channels/email';
import { logChannel } from './channels/log';
import { opsgenieChannel } from './channels/opsgenie';
import { pagerdutyChannel } from './channels/pagerduty';
import { pluginChannel } from './channels/plugin';
import { CHANNEL_RULES } from './channels/rules';
import { slackChannel } from './channels/slack';
import { telegramChannel } from './channels/telegram';
import { twilioChannel } from './channels/twilio';
import { webhookChannel } from './channels/webhook';
import type { ChainType } from './sources/chain-type';
import { ownChecks } from './sources/checks';
import { cosmos } from './sources/cosmos';
import { evm } from './sources/evm';
import { hosts } from './sources/hosts';
import { mina } from './sources/mina';
import type { ProbeType } from './sources/probe-type';
import { repos } from './sources/repos';
import { defaultsOf } from './sources/rule';
import { substrate } from './sources/substrate';

/** Every source and channel, by its type. Each has a folder of its own. */
export const registry: {
  chains: Record<string, ChainType>;
  probes: Record<string, ProbeType>;
  channels: Record<string, ChannelType>;
  channelRules: RuleSet;
  ownChecks: typeof ownChecks;
} = {
  chains: {
    cosmos,
    evm,
    mina,
    substrate,
  },
  probes: {
    host: hosts,
    repo: repos,
  },
  channels: {
    alertmanager: alertmanagerChannel,
    console: consoleChannel,
    discord: discordChannel,
    email: emailChannel,
    log: logChannel,
    opsgenie: opsgenieChannel,
    pagerduty: pagerdutyChannel,
    plugin: pluginChannel,
    slack: slackChannel,
    telegram: telegramChannel,
    twilio: twilioChannel,
    webhook: webhookChannel,
  },
  channelRules: defaultsOf(CHANNEL_RULES),
  ownChecks,
};

/** For a config that has been checked against the registry. */
export function typeOf<Type>(types: Record<string, Type>, { type }: { type: string }): Type {
  const found = types[type];
  if (found === undefined) throw new Error(`The type ${type} is not registered.`);
  return found;
}
