import { MINUTE, SECOND } from '../../../config/duration';
import { channelType } from '../channel';
import { mailsOf } from './compose';
import { crossCheck, keys } from './config';

/** For a recipient that the server puts off while it takes the others. Longer would hold up their next alert. */
const PUT_OFF = { tries: 3, pause: 10 * SECOND };

/** Recipients go by their place in `to`, since this is kept in workflow history. */
interface Progress {
  mail: number;
  owed?: number[];
  tries: number;
  missed?: string;
}

export const emailChannel = channelType({
  keys,
  crossCheck,
  // Limits belong to the provider. This is the strictest of the large ones, Microsoft 365's.
  manner: () => ({ gathers: true, digests: true, rates: [{ most: 30, per: MINUTE }] }),
  ratedBy: ({ host, username, from }) => [host, username ?? from.address],

  async send(options, parcel, { signal }) {
    const addresses = options.to.map(({ address }) => address);
    const { mails, thread } = mailsOf(parcel, addresses.join());
    const { mail: index, owed, tries, missed: before } = (parcel.progress ?? { mail: 0, tries: 0 }) as Progress;
    const mail = mails[index];
    if (mail === undefined) return { result: 'delivered', thread };

    const { submit } = await import('./smtp.js');
    const recipients = addresses.filter((_, place) => owed?.includes(place) ?? true);
    const sent = await submit(options, mail, recipients, signal);
    if (!Array.isArray(sent) && owed === undefined) return sent;
    const rejections = Array.isArray(sent)
      ? sent
      : recipients.map((address) => ({ address, reason: sent.detail, isFinal: false }));

    const again = rejections.filter(({ isFinal }) => !isFinal && tries + 1 < PUT_OFF.tries);
    const lost = rejections.filter((one) => !again.includes(one));
    const missed = lost[0] ? `but not to ${lost.map(({ address }) => address).join(', ')}: ${lost[0].reason}` : before;
    if (again.length > 0) {
      const places = addresses.flatMap((address, place) =>
        again.some((one) => one.address.toLowerCase() === address.toLowerCase()) ? place : [],
      );
      const progress: Progress = { mail: index, owed: places, tries: tries + 1, missed };
      return { result: 'underway', progress, afterMs: PUT_OFF.pause };
    }
    if (index + 1 < mails.length) return { result: 'underway', progress: { mail: index + 1, tries: 0, missed } };
    return { result: 'delivered', thread, detail: missed };
  },
});
