// One chain, as `status` shows it.
import { formatDuration } from '../../config/duration';
import { count, formatNumber } from '../../config/text';
import { describeInstances, describeOracles, progressOf, stashFacts } from '../facts';
import type { ChainOverview, ChecksOverview, ValidatorOverview } from '../overview';
import { table } from './render';

export function chainLines(chain: ChainOverview): string[] {
  const { name, chain_id, height, blocks_to_backfill, public_nodes, nodes, validators, accounts = [] } = chain;
  const heading = [
    `${name}${chain_id ? ` (${chain_id})` : ''}`,
    height === null ? 'no block read yet' : `height ${formatNumber(height)}`,
    ...progressOf(chain),
    blocks_to_backfill && `${count(blocks_to_backfill, 'block')} to backfill`,
    public_nodes && `through ${count(public_nodes, 'public node')}`,
  ];
  const describe = chain.type === 'substrate' ? describeStash : describeValidator;
  const rows = [
    ...validators.map((one) => [one.moniker || 'validator', one.address, describe(one)]),
    ...nodes.map((node) => [node.of ? 'Asset Hub' : 'node', node.name, describeNode(node)]),
    ...accounts.map((one) => ['account', one.name, one.balance ?? 'not read yet']),
    ...chainlinkRows(chain),
  ];
  return [
    heading.filter(Boolean).join(', '),
    ...table(rows, '  '),
    ...[...affairsOf(chain), ...(chain.checks ? checksLines(chain.checks) : [])].map((line) => `  ${line}`),
  ];
}

export function checksLines({ summary, unread = [] }: ChecksOverview): string[] {
  return [
    `Checks: ${summary}`,
    ...table(
      unread.slice(0, 20).map(({ resource, what, problem }) => [resource, what, problem]),
      '  ',
    ),
  ];
}

function chainlinkRows({ chainlink = [], feeds = [] }: ChainOverview): string[][] {
  const ofNodes = chainlink.flatMap((node) => [
    ['Chainlink', node.name, describeInstances(node)],
    ...node.chains.map(({ chain_id, height, unconfirmed_txs: waiting, accounts }) => {
      const facts = [
        height !== null && `at block ${formatNumber(height)}`,
        waiting && `${count(waiting, 'transaction')} unconfirmed`,
        ...accounts.map(({ balance }) => balance),
      ];
      return ['', `on chain ${chain_id}`, facts.filter(Boolean).join(', ')];
    }),
  ]);
  return [
    ...ofNodes,
    ...feeds.map((feed) => ['feed', feed.name, [feed.kind, describeOracles(feed)].filter(Boolean).join(', ')]),
  ];
}

function describeStash(validator: ValidatorOverview): string {
  const { disabled, active } = validator;
  const state = disabled ? 'disabled' : typeof active === 'boolean' ? (active ? 'active' : 'inactive') : 'unknown';
  return [state, ...stashFacts(validator)].join(', ');
}

function describeNode({ problem, height, peers, ports = {} }: ChainOverview['nodes'][number]): string {
  const down = Object.entries(ports).filter(([kind, state]) => state !== 'ok' && kind !== 'rpc');
  const facts = [
    problem ?? (height === null ? 'not asked yet' : `at block ${formatNumber(height)}`),
    !problem && typeof peers === 'number' && count(peers, 'peer'),
    ...down.map(([kind, state]) => `its ${kind} port is down (${state})`),
  ];
  return facts.filter(Boolean).join(', ');
}

function affairsOf({ whole_set: set, upgrade, proposals, referenda, validators }: ChainOverview): string[] {
  const within = (time: string): string => `in ${formatDuration(Math.max(0, Date.parse(time) - Date.now()))}`;
  const read = set && `${formatNumber(set.window - set.blocks_to_backfill)} of ${count(set.window, 'block')} read`;
  const when = upgrade?.reached ? ', halted as planned' : upgrade?.expected_at && `, ${within(upgrade.expected_at)}`;
  return [
    set
      ? `Whole set: ${set.active ?? '?'} active of ${set.validators ?? '?'}${set.blocks_to_backfill > 0 ? `, ${read}` : ''}`
      : [],
    upgrade ? `Upgrade ${upgrade.name} at block ${formatNumber(upgrade.height)}${when ?? ''}` : [],
    referenda?.length ? `Open referenda: ${referenda.map(({ index }) => `#${index}`).join(', ')}` : [],
    (proposals ?? []).map(({ id, title, voting_ends_at, votes }) => {
      const ours = validators.map(
        ({ address, moniker }) =>
          `; ${moniker || address}: ${votes[address]?.replace('none', 'not voted') ?? 'unknown'}`,
      );
      return `Proposal ${id} ends ${within(voting_ends_at)}: ${title}${ours.slice(0, 5).join('')}`;
    }),
  ].flat();
}

function describeValidator(validator: ValidatorOverview): string {
  const {
    tombstoned,
    jailed,
    active,
    missed_in_a_row: inARow,
    missed_in_window: inWindow,
    window,
    jail_height,
  } = validator;
  if (tombstoned) return 'tombstoned';
  if (jailed) return 'jailed';
  if (active === false) return 'inactive';
  if (!active || inARow === null) return 'unknown';
  const facts = [
    inARow > 0 ? `missed ${formatNumber(inARow)} in a row` : 'signing',
    window && inWindow !== null && `${formatNumber(inWindow)} of ${formatNumber(window)} missed in the window`,
    jail_height && `jailed in block ${formatNumber(jail_height)} if it goes on`,
  ];
  return facts.filter(Boolean).join(', ');
}
