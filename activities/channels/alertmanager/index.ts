// API v2: https://prometheus.io/docs/alerting/latest/alerts_api/
import { HOUR, MINUTE, SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import type { Severity } from '../../../config/severity';
import { oneLine } from '../../../config/text';
import { headers, url, without } from '../../../config/url';
import type { Notification } from '../../../workflows/contract/notifications';
import { iso } from '../../../workflows/incidents/messages';
import { Endpoint } from '../../http';
import { channelType } from '../channel';
import { identityOf } from '../identity';
import { outcomeOf, USUAL_LIMITS } from '../requests';

const ROUTE = '/api/v2/alerts';
/** An alert that is not sent again lapses, and then reads as a recovery. A restart must not cause one. */
const LEASE = HOUR;
/** Long enough for any usual `group_wait`. */
const LIFE_OF_AN_EVENT = 15 * MINUTE;

/** The severity is a label, so that routes can use it, and so a change of severity ends one alert and opens another. */
function alertsOf(notification: Notification, before: Severity | undefined, every: number): object[] {
  const { status, severity, summary, chain, incident, link, started_at, values } = notification;
  const { rule, ...identity } = identityOf(notification);
  const now = Date.now();
  const alert = (label: Severity, endsAt: number): object => ({
    labels: { alertname: rule, ...identity, severity: label },
    annotations: { summary: oneLine(summary, 500), chain, incident },
    startsAt: iso(Math.min(Date.parse(started_at), endsAt)),
    endsAt: iso(endsAt),
    generatorURL: link,
  });
  if (status === 'resolved') return [alert(before ?? severity, now)];
  if (status === 'event') return [alert(values.past ? 'info' : severity, now + LIFE_OF_AN_EVENT)];
  const firing = alert(severity, now + Math.max(LEASE, 4 * every));
  return before === undefined || before === severity ? [firing] : [firing, alert(before, now)];
}

export const alertmanagerChannel = channelType({
  keys: () => ({ url: url.transform(without(ROUTE)), headers, every: field.duration(SECOND).default(MINUTE) }),

  manner: ({ every }) => ({ digests: true, refreshEvery: every }),

  async send(options, { notifications, known }, { signal }) {
    const json = notifications.flatMap((one) => alertsOf(one, known[one.incident]?.severity, options.every));
    const endpoint = new Endpoint(options.url, options.headers);
    const reply = await endpoint.call({ path: ROUTE, json, ...USUAL_LIMITS, signal });
    return outcomeOf(reply, { reason: endpoint.quote(reply.body) });
  },
});
