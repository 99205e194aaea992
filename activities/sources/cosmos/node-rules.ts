// The rules about nodes that only a Cosmos chain has.
import { count } from '../../../config/text';
import type { Node } from '../nodes/node';
import { portDown } from '../nodes/ports';
import { NODE_RULES, type NodeReading, where } from '../nodes/rules';
import { rule, UNKNOWN } from '../rule';

const sentinelUnpeered = rule<NodeReading>({
  name: 'sentinel_unpeered',
  about: 'An mev-tendermint node is not peered with its sentinel.',
  unit: 'none',
  defaults: { severity: 'warning', for: '1m' },
  measure: ({ node }) => (node.answer ? node.answer.hasSentinel === false : UNKNOWN),
  describe: (reading) => ({ lines: [`${where(reading)} is not peered with its sentinel`, 'it gets no bundles'] }),
  recovery: (reading) => `${where(reading)} is peered with its sentinel again`,
});

export const EVERY_NODE_RULE = [
  ...NODE_RULES,
  portDown('rpc', 'RPC'),
  portDown('rest', 'REST'),
  portDown('metrics', 'metrics'),
  portDown('evm', 'EVM'),
  sentinelUnpeered,
];

export interface Twins {
  key: string;
  nodes: string[];
}

/** `activeKeys` are known to be in the set. A copy that is still syncing does not know that its key is. */
export function twinsAmong(nodes: Node<unknown>[], activeKeys: string[]): Twins[] {
  const powerful = nodes.flatMap(({ status }) => (status?.power ? (status.signer ?? []) : []));
  return [...new Set([...powerful, ...activeKeys])].flatMap((key) => {
    const holders = nodes.filter(({ status }) => status?.signer === key);
    // One node under two addresses is no twin.
    const ids = new Set(holders.map(({ name, status }) => status?.id || name));
    return ids.size > 1 ? { key, nodes: holders.map(({ name }) => name) } : [];
  });
}

export const duplicateSigner = rule<{ chain: string; twins?: Twins }>({
  name: 'duplicate_signer',
  about:
    'Two of the nodes report the same consensus key, and that key is in the active set. Switch it off where they share ' +
    'a remote signer.',
  unit: 'none',
  defaults: { severity: 'critical', repeat: '10m', clear_after: '30s' },
  measure: ({ twins }) => (twins ? true : UNKNOWN),
  describe: ({ chain, twins }) => ({
    lines: [
      `The nodes ${twins?.nodes.join(' and ')} on ${chain} hold the same consensus key`,
      'stop all but one now, before they double sign',
      `the key's address is ${twins?.key}`,
    ],
    values: { consensus_address: twins?.key ?? '', nodes: twins?.nodes.join(', ') ?? '' },
  }),
  recovery: ({ chain }) => `No two nodes that answer on ${chain} hold that consensus key any more`,
});

export const onPublicNodes = rule<{ chain: string; borrowed: number; isOwnUsable: boolean }>({
  name: 'on_public_nodes',
  about: 'With `public_fallback`: no configured node is usable, and public ones stand in.',
  unit: 'none',
  defaults: { severity: 'warning', for: '1m' },
  measure: ({ borrowed, isOwnUsable }) => (isOwnUsable ? false : borrowed > 0 || UNKNOWN),
  describe: ({ chain, borrowed }) => ({
    lines: [`${chain} is being watched through ${count(borrowed, 'public node')}`, 'none of its own nodes is usable'],
  }),
  recovery: ({ chain }) => `${chain} is being watched through its own nodes again`,
});
