// A node, as `/api/v1/status` and `check --online` show it.
import { formatDuration } from '../../../config/duration';
import { count, formatNumber } from '../../../config/text';
import type { Observation } from '../chain-type';
import { NoAnswer } from './failover';
import type { Node } from './node';
import { ailmentOf, type NodeReading } from './rules';

/** What is not known is null, never zero. */
export function shownNode(reading: NodeReading, usable: Node<unknown>[], now: number): object {
  const { node } = reading;
  return {
    name: node.name,
    usable: usable.includes(node),
    height: node.status ? node.height : null,
    finalized: node.status?.finalized,
    lag: node.lag ?? null,
    version: node.status?.version ?? null,
    peers: node.peers ?? null,
    problem: ailmentOf(reading, now) ?? null,
    ports: Object.fromEntries(node.ports.map(({ kind, outage }) => [kind, outage?.problem ?? 'ok'])),
  };
}

export function observedNode(node: Node<unknown>, chainId: string | undefined): Observation {
  const { name: subject, status, outage } = node;
  if (outage || !status) return { subject, ok: false, found: `cannot be read: ${outage?.error.message}` };
  const ailment = ailmentOf({ chain: '', chainId, node }, Date.now());
  const closed = node.ports.flatMap(({ kind, outage: down }) =>
    down ? `its ${kind} port is down (${down.problem})` : [],
  );
  const problems = [ailment ?? [], closed].flat();
  const facts = [
    `${status.chainId} at block ${formatNumber(status.height)}`,
    status.blockTime > 0 && `${formatDuration(Date.now() - status.blockTime)} old`,
    status.finalized !== undefined && `final up to ${formatNumber(status.finalized)}`,
    typeof node.peers === 'number' && count(node.peers, 'peer'),
  ];
  return { subject, ok: problems.length === 0, found: [...problems, facts.filter(Boolean).join(', ')].join('; ') };
}

export type Found = Omit<Observation, 'subject'>;

export async function lookingUp(subject: string, find: () => Promise<Found>): Promise<Observation> {
  try {
    return { subject, ...(await find()) };
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error;
    return { subject, ok: false, found: `cannot be looked up: ${error.message}` };
  }
}
