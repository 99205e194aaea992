// The commands about a whole set. Anyone may use them, so they show only what the chain itself shows.
import type { ChatCommand } from '../command';
import { events, jails, jailsCount, missing, notifiers, params, validators } from './lists';
import { ofEachChain } from './sets';
import { subscribe, unsubscribe } from './subscriptions';

const VALIDATOR = 'VALIDATOR';
const CHAIN = '[CHAIN]';

export const COMMUNITY_COMMANDS: ChatCommand[] = (
  [
    {
      name: 'subscribe',
      takes: VALIDATOR,
      about: 'Be mentioned in reports about a validator, by address or moniker',
      run: subscribe,
    },
    { name: 'unsubscribe', takes: VALIDATOR, about: 'End a subscription', run: unsubscribe },
    {
      name: 'validators',
      takes: CHAIN,
      about: 'List the active validators with their misses',
      run: ofEachChain(validators),
    },
    { name: 'missing', takes: CHAIN, about: 'List those that are missing blocks', run: ofEachChain(missing) },
    { name: 'params', takes: CHAIN, about: 'Show the window, the limit and the groups', run: ofEachChain(params) },
    { name: 'config', takes: CHAIN, about: 'The same as /params', run: ofEachChain(params) },
    { name: 'notifiers', takes: CHAIN, about: 'List who has subscribed to whom', run: ofEachChain(notifiers) },
    { name: 'jails', takes: CHAIN, about: 'Show the latest jailings', run: ofEachChain(jails) },
    { name: 'jailscount', takes: CHAIN, about: 'Count the jailings of each validator', run: ofEachChain(jailsCount) },
    { name: 'events', takes: VALIDATOR, about: 'Show the latest events of a validator', run: events },
  ] satisfies ChatCommand[]
).map((command) => ({ ...command, isCommunity: true }));
