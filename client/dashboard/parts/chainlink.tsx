import type { VNode } from 'preact';
import { describeInstances, describeOracles } from '../../facts';
import { type Chain, type Page, usePage } from '../context';
import { incidentsOf, type Standing, worstOf } from '../standing';
import { figure, NOTHING, shortened, since } from '../words';
import { Pill, Section, Table, Words } from './basics';

type Node = NonNullable<Chain['chainlink']>[number];
type Feed = NonNullable<Chain['feeds']>[number];

const STALE: Standing = ['unknown', 'stale'];

function nodeStanding(page: Page, chain: Chain, { name, problem, instances }: Node): Standing {
  const worst = worstOf(incidentsOf(page, chain.name, name));
  if (page.isStale || !chain.fresh) return STALE;
  if (problem !== null) return ['critical', 'down'];
  return worst ? [worst, worst] : instances.length === 0 ? ['unknown', 'unread'] : ['ok', 'well'];
}

function feedStanding(page: Page, chain: Chain, { address, problem, oracles }: Feed): Standing {
  const worst = worstOf(incidentsOf(page, chain.name).filter(({ item }) => item?.startsWith(address)));
  if (page.isStale || !chain.fresh || !chain.nodes.some(({ usable }) => usable)) return STALE;
  if (problem !== null) return ['error', 'unwatched'];
  if (oracles.some(({ missed_in_a_row: missed }) => missed > 0)) return [worst ?? 'warning', 'missing'];
  return worst ? [worst, worst] : ['ok', 'well'];
}

export function ChainlinkNodes({ chain }: { chain: Chain }): VNode | null {
  const page = usePage();
  const { chainlink = [] } = chain;
  if (chainlink.length === 0) return null;
  const nodes = chainlink.map((node) => [
    <Pill of={nodeStanding(page, chain, node)} />,
    node.name,
    describeInstances(node),
  ]);
  const work = chainlink.flatMap(({ name, chains }) =>
    chains.map(({ chain_id, height, unconfirmed_txs, unconfirmed_blocks, accounts }) => [
      name,
      chain_id,
      figure(height),
      figure(unconfirmed_txs),
      figure(unconfirmed_blocks),
      accounts.map(({ address, balance }) => `${balance} (${shortened(address)})`).join(', ') || NOTHING,
    ]),
  );
  return (
    <>
      <Section title="Chainlink nodes">
        <Table columns={['Status', 'Node', 'Instances']} rows={nodes} />
      </Section>
      {work.length > 0 && (
        <Section title="Their chains">
          <Table columns={['Node', 'Chain id', 'Height', 'Unconfirmed', 'Blocks waited', 'Balances']} rows={work} />
        </Section>
      )}
    </>
  );
}

export function Feeds({ chain }: { chain: Chain }): VNode | null {
  const page = usePage();
  const rows = (chain.feeds ?? []).map((feed) => [
    <Pill of={feedStanding(page, chain, feed)} />,
    <Words>{feed.name}</Words>,
    feed.kind ?? NOTHING,
    feed.updated_at ? `${since(feed.updated_at, Math.max(page.now, Date.parse(feed.updated_at)))} ago` : NOTHING,
    describeOracles(feed) || NOTHING,
  ]);
  return rows.length === 0 ? null : (
    <Section title="Price feeds">
      <Table columns={['Status', 'Feed', 'Kind', 'Answered', 'Our part']} rows={rows} />
    </Section>
  );
}
