import { SEVERITIES, type Severity } from '../../../config/severity';
import { type ChannelDraft, type Draft, Names } from '../draft';
import type { Entry } from '../entry';
import { type Channel, type ChannelType, listIn } from './setup';

const KEYS: Record<ChannelType, (channel: Entry) => Record<string, unknown>> = {
  telegram: (channel) => ({
    token: channel.at('bot_token').text(),
    chat: channel.at('chat_id').text(),
    commands: channel.at('commands').flag() || undefined,
  }),
  slack(channel) {
    const appToken = channel.at('app_token').leave('commands are switched off');
    return {
      token: channel.at('bot_token').text(),
      channel: channel.at('bot_channel_id').text(),
      app_token: channel.at('commands').flag() ? appToken.text() : undefined,
    };
  },
  email(channel) {
    const [username, password] = [channel.at('username').text(), channel.at('password').leave('there is no username')];
    // PANIC turns TLS on only in order to log in, and its port 0 is 25.
    if (username === undefined)
      channel.at('smtp').change('mail goes without TLS, as it did. Remove `tls: off` if the server has it');
    return {
      host: channel.at('smtp').text(),
      port: channel.at('port').number() || 25,
      ...(username === undefined ? { tls: 'off' } : { username, password: password.text() }),
      from: channel.at('email_from').text(),
      to: listIn(channel.at('emails_to')),
    };
  },
  twilio: (channel) => ({
    account_sid: channel.at('account_sid').text(),
    auth_token: channel.at('auth_token').text(),
    from: channel.at('twilio_phone_no', 'twilio_phone_number').text(),
    to: listIn(channel.at('twilio_phone_numbers_to_dial_valid', 'twilio_phone_numbers_to_dial')),
  }),
  pagerduty(channel) {
    channel.at('api_token').leave('the integration key is enough');
    return { routing_key: channel.at('integration_key').text() };
  },
  opsgenie: (channel) => ({
    api_key: channel.at('api_token').text(),
    url: channel.at('eu').flag() ? 'https://api.eu.opsgenie.com' : undefined,
  }),
};

/** `chains` gives our name for each id. */
export function channelsOf(written: Channel[], chains: Map<string, string>): Draft['channels'] {
  const names = new Names();
  const channels = written.flatMap(({ entry, type, serves }): [string, ChannelDraft][] => {
    const ids = listIn(serves).map((id) => id.toLowerCase());
    const served = [...new Set(ids.flatMap((id) => chains.get(id) ?? []))];
    if (ids.some((id) => !chains.has(id))) serves.change('it names a chain that is not in the config');
    const keys = KEYS[type](entry);
    const severities = type === 'twilio' ? undefined : severitiesOf(entry, Boolean(keys.commands ?? keys.app_token));
    if (type === 'twilio') entry.at('critical').leave('Twilio calls for critical alerts, as it did');
    if (served.length === 0 || severities?.length === 0) {
      entry.drop('the channel took no alerts of any chain that is watched');
      return [];
    }
    const name = entry.at('channel_name', 'name');
    const isAll = severities?.length === SEVERITIES.length;
    return [
      [
        names.take(name.text() ?? type, name),
        { type, ...keys, severities: isAll ? undefined : severities, chains: served },
      ],
    ];
  });
  return new Map(channels);
}

function severitiesOf(channel: Entry, takesCommands: boolean): Severity[] {
  const ticked = SEVERITIES.filter((severity) => channel.at(severity).flag()).reverse();
  if (channel.at('alerts').flag() !== false && ticked.length > 0) return ticked;
  if (!takesCommands) return [];
  channel.change('it was for commands only. A channel must take some alerts, so it takes those of the severity error');
  return ['error'];
}
