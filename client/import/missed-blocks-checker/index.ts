// missed-blocks-checker: each of its chains is a whole set, which reports to public channels.
import { parse, TomlError } from 'smol-toml';
import type { Labels } from '../../../config/compat';
import { ConfigError } from '../../../config/document';
import { SECOND } from '../../../config/duration';
import { LIMITS } from '../../../config/limits';
import { GENERAL } from '../../../config/names';
import { messageOf, oneLine } from '../../../config/text';
import { awayFrom, labelsOf } from '../compat';
import {
  atMost,
  type ChainDraft,
  type ChannelDraft,
  channelsOf,
  type Draft,
  Names,
  ownSettings,
  type Place,
  type Subject,
  type Use,
} from '../draft';
import type { Entry } from '../entry';
import { type Input, readText } from '../input';
import { writeDuration } from '../layout';
import { threshold } from '../thresholds';
import { type Destinations, readSubscriptions } from './subscriptions';

const IGNORED = 'missed-blocks-checker 3 ignores it too';
const OWN_PACE = 'nightduty sets its own pace and page sizes';
const USUAL_BLOCK_TIME = 6 * SECOND;

export function readMissedBlocksChecker({ path }: Place, input: Input): Draft {
  const top = input.add(parseToml(readText(path), path));
  top.at('log').leave("nightduty's log is plain text on stderr, at one level");
  const database = top
    .at('database')
    .leave('nightduty has a database of its own. --subscriptions copies the subscriptions to it');
  const [names, chains, uses] = [new Names(GENERAL), new Map<string, ChainDraft>(), [] as Use[]];
  const destinations: Destinations = new Map();
  const served = top.at('metrics').leave('it is switched off');
  const metrics = served.at('enabled').flag() === false ? undefined : (served.at('listen-addr').text() ?? ':9570');
  const compat = { metrics, labels: {} as Labels, pretty_names: {} as Labels };

  const written = top.at('chains').items();
  if (written.length > LIMITS.chains)
    throw top.at('chains').fault(`holds too many chains: the limit is ${LIMITS.chains}.`);
  for (const entry of written) {
    const given = entry.at('name').text();
    if (given === undefined) throw entry.at('name').fault('is required.');
    const chain = names.take(given, entry.at('name'));
    const draft = chainOf(entry);
    chains.set(chain, draft);
    Object.assign(compat.labels, labelsOf(chain, given, draft.nodes));
    const prettyName = entry.at('pretty-name').leave('reports call a chain by its name');
    if (metrics && !prettyName.isEmpty) {
      compat.pretty_names[chain] = prettyName.text() ?? chain;
      prettyName.change('it stays in the metrics, and reports call a chain by its name');
    }
    uses.push(...chatsOf(entry).map((channel) => ({ chain, channel, name: `${channel.type}-${chain}` })));
    destinations.set(given, { chain, prefix: entry.at('consumer-validator-prefix') });
  }
  const channels = channelsOf(uses);
  // Public channels take no alerts, and these must go somewhere.
  if (channels.size > 0) {
    channels.set('console', { type: 'console', reports: false });
    input.remark('The chats are public, and get the reports only. Alerts about your nodes go to the console.');
  }
  return {
    settings: { ...awayFrom(metrics), compat: metrics && { missed_blocks_checker: compat }, ...ownSettings(top) },
    channels,
    chains,
    subscriptions: () => readSubscriptions(database, path, destinations, channels),
  };
}

function parseToml(text: string, path: string): unknown {
  try {
    return parse(text, { integersAsBigInt: 'asNeeded' });
  } catch (error) {
    // The further lines of the message quote the file.
    const [why = ''] = messageOf(error).replace('Invalid TOML document: ', '').split('\n');
    const place = error instanceof TomlError ? `${path}:${error.line}:${error.column}` : path;
    throw new ConfigError([`${place}  not valid TOML: ${oneLine(why, 200)}.`]);
  }
}

function chainOf(chain: Entry): ChainDraft {
  chain.leaveKeys({
    'store-blocks': 'records are kept for `retention`, which is 90 days',
    'min-signed-per-window': 'it is read from the chain',
    'first-block': 'nightduty finds out which heights a node has',
    intervals: OWN_PACE,
    pagination: OWN_PACE,
    'fetcher-type': 'queries go by RPC, and by REST where that is closed',
    'consumer-validator-prefix': 'validators go by their addresses on the provider',
    'consumer-soft-opt-out': IGNORED,
    'consumer-chain-id': 'nightduty finds the consumer id itself',
  });
  const nodes = nodesOf(chain.at('rpc-endpoints'), chain.at('lcd-endpoints'));
  if (nodes.length === 0) throw chain.at('rpc-endpoints').fault('needs at least one address.');
  return {
    nodes,
    provider: providerOf(chain),
    explorer: explorerOf(chain.at('explorer')),
    whole_set: wholeSetOf(chain),
    rules: {},
  };
}

function nodesOf(rpcs: Entry, rests: Entry): Subject[] {
  const rest = rests.leave('a node has one REST port, and there are more of these than of RPC endpoints').items();
  return atMost(rpcs.items(), LIMITS.nodesPerChain).map((rpc, index) => ({
    rpc: rpc.text(),
    rest: rest[index]?.text(),
  }));
}

function providerOf(chain: Entry): object | undefined {
  const keys = ['consumer-id', 'provider-rpc-endpoints', 'provider-lcd-endpoints'] as const;
  for (const key of keys) chain.at(key).leave('the chain is no consumer');
  if (!chain.at('consumer').flag()) return undefined;
  const [id, rpcs, rests] = [chain.at(keys[0]), chain.at(keys[1]), chain.at(keys[2])];
  if (rpcs.isEmpty)
    throw rpcs.fault("is required: nightduty needs the provider's RPC port, also beside its REST port.");
  // Without names, a provider behind the same host as its consumer would share a name with it.
  const nodes = nodesOf(rpcs, rests).map((node, index) => ({ name: `provider-${index + 1}`, ...node }));
  return { consumer_id: id.text(), nodes };
}

function explorerOf(explorer: Entry): string | undefined {
  for (const key of ['mintscan-prefix', 'ping-prefix', 'ping-host', 'validator-link-pattern', 'validator-page-pattern'])
    explorer.at(key).leave('another key gives the link');
  const mintscan = explorer.at('mintscan-prefix').text();
  if (mintscan) return `https://mintscan.io/${mintscan}/validators/{address}`;
  const ping = explorer.at('ping-prefix').text();
  if (ping)
    return `${(explorer.at('ping-host').text() ?? 'https://ping.pub').replace(/\/$/, '')}/${ping}/staking/{address}`;
  // The second spelling is that of its own example.
  return explorer.at('validator-link-pattern', 'validator-page-pattern').text()?.replace('%s', '{address}');
}

function wholeSetOf(chain: Entry): object | true {
  const some = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);
  const [interval, window] = [chain.at('snapshots-interval'), chain.at('blocks-window').number()];
  const isSpaced = (interval.number() ?? 0) > 1;
  if (isSpaced) interval.change('`min_interval` is a time, reckoned at 6 s a block');
  const settings = {
    groups: some(
      chain
        .at('thresholds')
        .items()
        .map((bound) => bound.number()),
    ),
    emoji_worse: some(chain.at('emoji-start').texts()),
    emoji_better: some(chain.at('emoji-end').texts()),
    min_interval: isSpaced ? writeDuration(threshold(interval, 'duration', USUAL_BLOCK_TIME)) : undefined,
    window: window && window !== 10_000 ? window : undefined,
  };
  return Object.values(settings).some(Boolean) ? settings : true;
}

function chatsOf(chain: Entry): ChannelDraft[] {
  return Object.entries({ telegram: ['token', 'chat'], discord: ['token', 'guild', 'channel'] }).flatMap(
    ([type, keys]) => {
      const chat = chain.at(type);
      if (chat.isEmpty) return [];
      const values = keys.map((key) => [key, chat.at(key).text()] as const);
      if (values.some(([, value]) => value === undefined || value === '0')) {
        chat.drop(`it was off, since it lacks one of ${keys.join(', ')}`);
        return [];
      }
      const admins = type === 'telegram' ? chat.at('admins').texts() : [];
      if (admins.length > 0) chat.at('admins').change('others in the chat may now ask about the set and subscribe too');
      return { type, ...Object.fromEntries(values), commands: true, admins, public: true };
    },
  );
}
