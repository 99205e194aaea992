// Events API v2: https://developer.pagerduty.com/docs/events-api-v2-overview
import { MINUTE } from '../../../config/duration';
import * as field from '../../../config/fields';
import { rank } from '../../../config/severity';
import { oneLine } from '../../../config/text';
import { baseUrl, without } from '../../../config/url';
import type { Notification } from '../../../workflows/contract/notifications';
import { Endpoint } from '../../http';
import { channelType, inSteps } from '../channel';
import { alertKey } from '../identity';
import { outcomeOf, USUAL_LIMITS } from '../requests';
import { cut } from '../wording';

const ROUTE = '/v2/enqueue';
const LONGEST_SUMMARY = 1024;

function trigger(notification: Notification): object {
  const { summary, severity, chain, subject, rule, incident, lines, values, link, started_at } = notification;
  return {
    event_action: 'trigger',
    client: 'nightduty',
    payload: {
      summary: cut(oneLine(summary, LONGEST_SUMMARY), LONGEST_SUMMARY),
      severity: values.past ? 'info' : severity,
      source: cut(subject, 255),
      group: chain,
      class: rule,
      timestamp: started_at,
      custom_details: { ...values, incident, lines },
    },
    links: link ? [{ href: link, text: 'More' }] : undefined,
  };
}

const RESOLVE = { event_action: 'resolve' };

export const pagerdutyChannel = channelType({
  keys: () => ({
    routing_key: field.token('the integration key of a service'),
    url: baseUrl('https://events.pagerduty.com').transform(without(ROUTE)),
    reopen: field.flag().default(false),
  }),

  manner: () => ({ digests: true, rates: [{ most: 120, per: MINUTE }] }),
  ratedBy: ({ routing_key }) => routing_key,

  send({ routing_key, url, reopen }, parcel, { signal }) {
    const [notification] = parcel.notifications;
    const { status, severity, incident, values } = notification;
    const before = parcel.known[incident]?.severity;
    const steps = [
      // A second trigger joins the open incident, and leaves its urgency and its acknowledgement as they were.
      ...(status === 'resolved' || (reopen && before && rank(severity) > rank(before)) ? [RESOLVE] : []),
      ...(status === 'resolved' ? [] : [trigger(notification)]),
      ...(values.past ? [RESOLVE] : []),
    ];
    const endpoint = new Endpoint(url, {}, [routing_key]);
    return inSteps(steps, parcel, async (event) => {
      const json = { routing_key, dedup_key: alertKey(notification), ...event };
      const reply = await endpoint.call({ path: ROUTE, json, ...USUAL_LIMITS, signal });
      const isKeyRefused = reply.status === 400 && /routing.key/i.test(reply.body);
      return outcomeOf(reply, { reason: endpoint.quote(reply.body), isLasting: isKeyRefused });
    });
  },
});
