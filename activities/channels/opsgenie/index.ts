// Alert API v2, which Jira Service Management serves too: https://docs.opsgenie.com/docs/alert-api
import * as field from '../../../config/fields';
import type { Severity } from '../../../config/severity';
import { oneLine } from '../../../config/text';
import { baseUrl, without } from '../../../config/url';
import type { Notification } from '../../../workflows/contract/notifications';
import { Endpoint, type HttpRequest } from '../../http';
import { channelType, DELIVERED, inSteps } from '../channel';
import { alertKey } from '../identity';
import { isSuccess, outcomeOf, USUAL_LIMITS } from '../requests';
import { asText, cut, escapeTags, headlineOf, inFull, split } from '../wording';
import { fateOf } from './fate';

const ROUTE = '/v2/alerts';
const PRIORITIES: Record<Severity, string> = { critical: 'P1', error: 'P3', warning: 'P3', info: 'P5' };
const LONGEST = { message: 130, description: 15_000, entity: 512, tag: 50 };

function alertOf(notification: Notification, now: number): Record<string, unknown> {
  const { severity, chain, subject, rule, incident, values } = notification;
  // A description is shown as HTML.
  const lines = inFull(notification, now).map((line) => escapeTags(asText(line)));
  const [description = []] = split(lines, (part) => part.join('\n').length <= LONGEST.description);
  return {
    alias: alertKey(notification),
    message: cut(oneLine(headlineOf(notification), LONGEST.message), LONGEST.message),
    description: description.join('\n'),
    priority: PRIORITIES[values.past ? 'info' : severity],
    entity: cut(subject, LONGEST.entity),
    source: 'nightduty',
    tags: [chain, rule].map((tag) => cut(tag, LONGEST.tag)),
    details: { chain, rule, incident },
  };
}

export const opsgenieChannel = channelType({
  keys: () => ({
    api_key: field.token('the key of an API integration'),
    url: baseUrl('https://api.opsgenie.com').transform(without(ROUTE)),
  }),

  manner: () => ({ digests: true }),

  send({ api_key, url }, parcel, { signal }) {
    const [notification] = parcel.notifications;
    const { status, severity, incident, summary, values } = notification;
    const alert = alertOf(notification, parcel.at);
    const change = (what: string, json: object, method?: 'PUT'): Partial<HttpRequest> => {
      return { method, path: `${ROUTE}/${alertKey(notification)}/${what}`, query: { identifierType: 'alias' }, json };
    };
    const before = parcel.known[incident]?.severity ?? severity;
    // Creating it again only raises the count of an open alert.
    const updates = before === severity ? [] : ['priority', 'message', 'description'];
    const close = change('close', { source: 'nightduty', note: escapeTags(oneLine(summary, 500)) });
    const steps =
      status === 'resolved'
        ? [close]
        : [
            { path: ROUTE, json: alert },
            ...updates.map((key) => change(key, { [key]: alert[key] }, 'PUT')),
            ...(values.past ? [close] : []),
          ];

    const endpoint = new Endpoint(url, { authorization: `GenieKey ${api_key}` }, [api_key]);
    return inSteps(steps, parcel, async (request) => {
      const reply = await endpoint.call({ ...request, ...USUAL_LIMITS, signal });
      // Not every integration may update an alert, and that must not hold up the next page.
      if (request.method === 'PUT' && [403, 404, 405].includes(reply.status)) return DELIVERED;
      const isKeyMalformed = reply.status === 422 && /key format/i.test(reply.body);
      if (!isSuccess(reply)) return outcomeOf(reply, { reason: endpoint.quote(reply.body), isLasting: isKeyMalformed });
      // This also keeps the next request from overtaking it.
      const fate = await fateOf(reply, endpoint, signal);
      if (fate === undefined) return { result: 'delivered', detail: 'Opsgenie has queued it, and says no more' };
      if (fate.isSuccess) return DELIVERED;
      // A change fails when a person has closed the alert already.
      const result = request.path === ROUTE ? 'refused' : 'delivered';
      return { result, detail: `Opsgenie queued it, and then said: ${endpoint.quote(fate.status)}` };
    });
  },
});
