import { channelType } from '../channel';
import { keys } from './config';

export const twilioChannel = channelType({
  keys: () => keys,
  severities: ['critical'],
  manner: () => ({ gathers: true }),
  // The package takes a third of a second to load, which only those who use it should pay.
  send: async (options, parcel, sending) => (await import('./round.js')).takeStep(options, parcel, sending),
});
