import { headers, url } from '../../../config/url';
import { Endpoint } from '../../http';
import { channelType } from '../channel';
import { outcomeOf, USUAL_LIMITS } from '../requests';

export const webhookChannel = channelType({
  keys: () => ({ url, headers }),

  async send(options, { notifications: [json] }, { signal }) {
    return outcomeOf(
      await new Endpoint(options.url, options.headers).call({ json, ...USUAL_LIMITS, mostBytes: 0, signal }),
    );
  },
});
