// Where a chain of tenderduty sends its alerts.
import { z } from 'zod';
import { registry, typeOf } from '../../../activities/registry';
import { rank, SEVERITIES, type Severity } from '../../../config/severity';
import { meantBy } from '../../../config/suggest';
import { type ChannelDraft, type Use } from '../draft';
import type { Entry } from '../entry';
import { inherited, NEVER_USED } from './alerts';

/** For each type, our key and then tenderduty's. */
const KEYS: Record<string, Record<string, string>> = {
  pagerduty: { routing_key: 'api_key' },
  discord: { webhook: 'webhook' },
  telegram: { token: 'api_key', chat: 'channel' },
  slack: { webhook: 'webhook' },
  webhook: { url: 'url' },
};

const MOST_MENTIONS = 10;
const UNUSED = 'the channel is switched off, or no chain uses this value';

export interface Routing {
  chain: string;
  top: Entry;
  alerts: Entry;
  /** The `default_alert_config` of the fork, and empty for the original. */
  defaults: Entry;
  /** The mildest severity that tenderduty gave an alert about this chain. */
  mildest: Severity;
}

export function usesOf(routing: Routing): Use[] {
  return Object.keys(KEYS).flatMap((type) => useOf(type, routing) ?? []);
}

function useOf(type: string, { chain, top, alerts, defaults, mildest }: Routing): Use | undefined {
  const isFork = !defaults.isEmpty;
  if (isFork) top.at(type).leave('the fork reads its channels from default_alert_config only');
  const [shared, own] = [(isFork ? defaults : top).at(type).leave(UNUSED), alerts.at(type).leave(UNUSED)];
  const setting = (key: string): Entry => inherited(own.at(key), shared.at(key), UNUSED);
  const oldSwitch = alerts.at(`${type}_alerts`).leave(UNUSED);
  const credentials = Object.entries(KEYS[type] ?? {}).map(([ours, theirs]) => [ours, setting(theirs)] as const);
  const [mentions, floor] = [setting('mentions'), setting('severity_threshold')];
  for (const block of [shared, own]) {
    block.leaveKeys({ default_severity: NEVER_USED, disable_resolve_message: 'a channel always gets the recovery' });
  }

  if (!shared.at('enabled').flag()) return undefined;
  if (!(isFork ? (own.at('enabled').flag() ?? true) : [own.at('enabled').flag(), oldSwitch.flag()].includes(true)))
    return undefined;
  const lacking = credentials.find(([, entry]) => entry.isEmpty);
  if (lacking) return void own.drop(`the channel is switched on, but has no ${lacking[1].key}`);

  const channel: ChannelDraft = { type, ...Object.fromEntries(credentials.map(([key, entry]) => [key, entry.text()])) };
  if (type === 'webhook') credentials[0]?.[1].change("it gets nightduty's JSON, which docs/interface.md shows");
  else if (type !== 'pagerduty') channel.mentions = mentionsOf(type, mentions);
  if (type === 'slack' && /^(critical|warning)$/i.test(floor.text() ?? ''))
    floor.change('the fork ignored it for Slack, and it now holds');
  // A pager that took everything must not begin to ring for each new proposal.
  const least = leastOf(floor) ?? (type === 'pagerduty' ? mildest : 'info');
  if (least !== 'info') channel.severities = SEVERITIES.filter((one) => rank(one) >= rank(least)).reverse();
  const isOwn =
    credentials.some(([, entry]) => entry === own.at(entry.key)) || (floor !== shared.at(floor.key) && !floor.isEmpty);
  return { chain, channel, name: isOwn ? `${type}-${chain}` : type };
}

function leastOf(floor: Entry): Severity | undefined {
  const written = floor.text();
  if (written === undefined) return undefined;
  const severity = meantBy(written, ['critical', 'warning', 'info'] as const);
  if (severity === undefined) floor.drop('it is none of critical, warning and info');
  return severity;
}

function mentionsOf(type: string, mentions: Entry): string[] {
  const { mentions: schema = z.never() } = typeOf(registry.channels, { type }).keys('.');
  return mentions
    .leave(`a channel may have ${MOST_MENTIONS}`)
    .items()
    .slice(0, MOST_MENTIONS)
    .flatMap((item) => {
      const text = item.text() ?? '';
      if (z.safeParse(schema, text).success) {
        mentions.change('tenderduty called nobody, and nightduty calls them on a critical alert');
        return text;
      }
      item.drop('the service cannot call anyone by this. docs/channels.md gives the forms');
      return [];
    });
}
