import type { VNode } from 'preact';
import { splitTarget } from '../../../config/names';
import { count } from '../../../config/text';
import { progressOf } from '../../facts';
import { type Chain, type Page, usePage } from '../context';
import { Empty, MuteButton, Pill, Section, Table, Title, Words } from '../parts/basics';
import { ChainlinkNodes, Feeds } from '../parts/chainlink';
import { Incidents, Mutes } from '../parts/incidents';
import { nameOf, Signing } from '../parts/signing';
import { WholeSetSection } from '../parts/whole-set';
import { chainStanding, incidentsOf, type Standing } from '../standing';
import { figure, NOTHING, until } from '../words';
import { Rows } from './probes';

function nodeStanding(page: Page, chain: Chain, { usable, problem, ports = {} }: Chain['nodes'][number]): Standing {
  if (page.isStale || !chain.fresh) return ['unknown', 'stale'];
  if (!usable) return ['critical', 'unusable'];
  return problem !== null || Object.values(ports).some((state) => state !== 'ok')
    ? ['warning', 'unwell']
    : ['ok', 'well'];
}

function Nodes({ chain }: { chain: Chain }): VNode {
  const page = usePage();
  const rows = chain.nodes.map((node) => {
    const down = Object.entries(node.ports ?? {}).filter(([kind, state]) => state !== 'ok' && kind !== 'rpc');
    const notes = [node.problem ?? [], ...down.map(([kind, state]) => `${kind} is down (${state})`)].flat();
    return [
      <Pill of={nodeStanding(page, chain, node)} />,
      node.of ? `${node.name} (Asset Hub)` : node.name,
      figure(node.height),
      figure(node.lag),
      figure(node.peers),
      node.version ?? NOTHING,
      notes.join('; ') || NOTHING,
    ];
  });
  return (
    <Section
      title="Nodes"
      aside={
        chain.public_nodes ? <Pill of={['warning', `through ${count(chain.public_nodes, 'public node')}`]} /> : null
      }
    >
      <Table columns={['Status', 'Node', 'Height', 'Lag', 'Peers', 'Version', 'Problem']} rows={rows} />
    </Section>
  );
}

function Proposals({ chain: { proposals, validators } }: { chain: Chain }): VNode | null {
  const { now } = usePage();
  if (!proposals) return null;
  const rows = proposals.map(({ id, title, voting_ends_at, votes }) => [
    id,
    <Words>{title}</Words>,
    `in ${until(voting_ends_at, now)}`,
    <span class="actions">
      {validators.map((one) => {
        const vote = votes[one.address];
        const [tone, words]: Standing = !vote
          ? ['unknown', 'not known']
          : vote === 'none'
            ? ['warning', 'not voted']
            : ['ok', vote.replaceAll('_', ' ')];
        return <Pill of={[tone, validators.length > 1 ? `${nameOf(one)}: ${words}` : words]} />;
      })}
    </span>,
  ]);
  return (
    <Section title="Proposals">
      {rows.length > 0 ? (
        <Table columns={['Id', 'Title', 'Voting ends', 'Our vote']} rows={rows} />
      ) : (
        <Empty>None is open for votes.</Empty>
      )}
    </Section>
  );
}

function Referenda({ chain: { referenda } }: { chain: Chain }): VNode | null {
  if (!referenda) return null;
  const rows = referenda.map(({ index, pallet, track, deciding }) => [
    figure(index),
    <Words>{track ?? pallet}</Words>,
    deciding ? 'being decided' : 'waiting',
  ]);
  return (
    <Section title="Referenda">
      {rows.length > 0 ? <Table columns={['Number', 'Track', 'Stage']} rows={rows} /> : <Empty>None is open.</Empty>}
    </Section>
  );
}

function Upgrade({ chain: { upgrade, height } }: { chain: Chain }): VNode | null {
  const { now } = usePage();
  if (!upgrade) return null;
  const ahead = `${count(upgrade.height - (height ?? 0), 'block')} away${upgrade.expected_at ? `, in about ${until(upgrade.expected_at, now)}` : ''}`;
  return (
    <Section title="Coming upgrade">
      <p class="card note">
        <strong>
          <Words>{upgrade.name}</Words>
        </strong>{' '}
        at block {figure(upgrade.height)}: {upgrade.reached ? 'the chain has halted for it, as planned' : ahead}.
      </p>
    </Section>
  );
}

export function ChainView({ chain }: { chain: Chain }): VNode {
  const page = usePage();
  const { name, chain_id, height, accounts = [], blocks_to_backfill: behind } = chain;
  const about = [
    chain_id,
    `block ${figure(height)}`,
    ...progressOf(chain),
    behind && `${count(behind, 'block')} to backfill`,
  ];
  return (
    <>
      <Title about={about.filter(Boolean).join(' · ')} aside={<MuteButton target={name} />}>
        {name} <Pill of={chainStanding(page, chain)} />
      </Title>
      <Incidents of={incidentsOf(page, name)} />
      <Mutes of={page.board.mutes.filter(({ target }) => splitTarget(target).chain === name)} />
      {chain.validators.length > 0 && (
        <Section title="Validators">
          <Signing chains={[chain]} />
        </Section>
      )}
      <Nodes chain={chain} />
      <ChainlinkNodes chain={chain} />
      <Feeds chain={chain} />
      <Upgrade chain={chain} />
      <Proposals chain={chain} />
      <Referenda chain={chain} />
      {chain.checks?.verdicts?.[0] && (
        <Section title="Checks">
          <Rows of={chain.checks.verdicts} />
        </Section>
      )}
      {accounts.length > 0 && (
        <Section title="Accounts">
          <Table
            columns={['Name', 'Address', 'Balance']}
            rows={accounts.map((one) => [one.name, one.address, one.balance ?? NOTHING])}
          />
        </Section>
      )}
      {chain.whole_set && <WholeSetSection chain={chain} />}
    </>
  );
}
