// `check --online`: one look at every node, account and feed.
import { count, formatNumber } from '../../../config/text';
import { inParallel } from '../../waiting';
import { formatAmount } from '../amounts';
import type { Observation } from '../chain-type';
import { type Found, lookingUp } from '../nodes/shown';
import type { Address } from './address';
import { nodesOf } from './chain';
import { accountsOn } from './chainlink/figures';
import { Instances } from './chainlink/instances';
import { coinOf } from './coins';
import type { ChainlinkOptions, EvmOptions } from './config';
import { Contracts } from './feeds/contracts';
import { fetchListing } from './feeds/listing';
import { NO_FEED } from './feeds/standing';

export async function observe(options: EvmOptions): Promise<Observation[]> {
  const done = new AbortController();
  const nodes = nodesOf(options, '', {}, done.signal);
  try {
    const found = await nodes.observe();
    const { chainId } = nodes.pool;
    for (const { name, address } of options.accounts) {
      const balance = async (): Promise<Found> => {
        const amount = await nodes.ask(0, (client) => client.balance(address));
        return { ok: true, found: `holds ${formatAmount(amount, coinOf(chainId, options.symbol))}` };
      };
      found.push(await lookingUp(name, balance));
    }
    const chainlink = await Promise.all(options.chainlink.map((one) => observeChainlink(one, chainId)));
    const ours = chainlink.length > 0 ? chainlink.flatMap(({ addresses }) => addresses) : undefined;
    const feeds = new Map<object, Observation>();
    await inParallel(options.feeds, 4, async (feed) => {
      const contracts = Contracts.confirmed(nodes, options);
      feeds.set(feed, await lookingUp(feed.name ?? feed.address, () => observeFeed(feed.address, contracts, ours)));
    });
    return [
      ...found,
      ...chainlink.flatMap(({ observations }) => observations),
      ...options.feeds.flatMap((feed) => feeds.get(feed) ?? []),
      ...(options.feed_directory ? [await observeDirectory(options.feed_directory.url)] : []),
    ];
  } finally {
    done.abort();
  }
}

async function observeChainlink(
  options: ChainlinkOptions,
  chainId: string | undefined,
): Promise<{ observations: Observation[]; addresses: Address[] }> {
  const instances = new Instances(options, 0);
  await instances.scrape(undefined).finally(() => instances.close());
  const { all, active } = instances;
  const observations = all.map((instance) => {
    const { name, port, figures } = instance;
    const heads = [...(figures?.chains ?? [])].flatMap(([id, { head }]) =>
      head === undefined ? [] : `block ${formatNumber(head)}${id && ` of chain ${id}`}`,
    );
    const work = heads.length > 0 ? `is at ${heads.slice(0, 10).join(', ')}` : 'answers, and follows no chain';
    const found = `${name} ${port.outage ? `cannot be read: ${port.outage.problem}` : work}`;
    return { subject: options.name, ok: !port.outage && (heads.length > 0 || instance !== active), found };
  });
  return {
    observations,
    addresses: [...options.addresses, ...(active?.figures ? accountsOn(active.figures, chainId) : [])],
  };
}

async function observeFeed(address: Address, contracts: Contracts, ours: Address[] | undefined): Promise<Found> {
  const found = await contracts.aggregatorOf(address);
  if (found === undefined) return { ok: false, found: NO_FEED };
  const own = found.members.filter((member) => ours?.includes(member));
  const facts = [
    await contracts.description(found.aggregator),
    `${found.kind} at ${found.aggregator}`,
    count(found.members.length, 'member'),
    ours && (own.length > 0 ? `among them ${own.join(' and ')}` : 'and none of them is one of the Chainlink nodes'),
  ];
  return { ok: ours === undefined || own.length > 0, found: facts.filter(Boolean).join(', ') };
}

async function observeDirectory(url: string): Promise<Observation> {
  const { feeds, problem } = await fetchListing(url);
  const found = feeds ? `lists ${count(feeds.length, 'feed')}` : `cannot be read: ${problem}`;
  return { subject: 'feed_directory', ok: feeds !== undefined, found };
}
