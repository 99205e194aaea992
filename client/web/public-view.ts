// What the public sees. It is built up from what is harmless, so that a new field is hidden until it is named here.
import { EVERYTHING, splitTarget } from '../../config/names';
import type { ChainOverview, Overview, ProbeOverview } from '../overview';
import type { Incident, Mute } from './schemas';

/** The kinds of monitor whose names are public. */
export const PUBLIC_KINDS = ['chain', 'validator', 'repo'];

export function publicNames(monitors: string[]): string[] {
  return [
    ...new Set(
      monitors.map((id) =>
        ['temporal', 'database', ...PUBLIC_KINDS].includes(id.split('/')[0] ?? '') ? id : 'others',
      ),
    ),
  ];
}

export function forPublic({ chains, repos, incidents, mutes, not_ready }: Overview): Overview {
  /** What the public calls a subject, or nothing if it may not know of it. */
  function nameOf(chain: string, subject: string): string | undefined {
    const { validators = [], nodes = [] } = chains.find(({ name }) => name === chain) ?? {};
    const place = nodes.findIndex(({ name }) => name === subject);
    if (subject === chain || validators.some(({ address }) => address === subject)) return subject;
    return place === -1 ? undefined : nodeName(place);
  }

  function incidentOf(incident: Incident): Incident[] {
    const { id, rule, severity, chain, started_at, link, muted, unconfirmed, workflow = '' } = incident;
    const [subject, kind] = [nameOf(chain, incident.subject), workflow.split('/')[0]];
    if (subject === undefined || (kind !== 'validator' && kind !== 'chain')) return [];
    // Only the headline about a validator is sure to name no node.
    const words = `${rule.replaceAll('_', ' ')}: ${subject === chain ? chain : `${subject} on ${chain}`}`;
    const summary = kind === 'validator' ? (incident.summary.split('; ')[0] ?? '') : words;
    return [{ id, rule, severity, chain, subject, summary, started_at, values: {}, link, muted, unconfirmed }];
  }

  function muteOf({ target, severities, until, maintenance }: Mute): Mute[] {
    const { chain, subject = chain } = splitTarget(target);
    return target === EVERYTHING || nameOf(chain, subject) === subject
      ? [{ target, severities, until, maintenance }]
      : [];
  }

  return {
    chains: chains.map(chainOf),
    hosts: [],
    repos: repos.map(publicProbe),
    incidents: incidents.flatMap(incidentOf),
    mutes: mutes.flatMap(muteOf),
    not_ready: publicNames(not_ready),
    ignored_signals: [],
  };
}

const nodeName = (place: number): string => `node ${place + 1}`;

const PUBLIC_KEYS = [
  'name',
  'type',
  'chain_id',
  'height',
  'finalized',
  'blocks_to_backfill',
  'public_nodes',
  'validators',
  'proposals',
  'upgrade',
  'whole_set',
  'session',
  'era',
  'referenda',
  'checked_at',
] as const;

function chainOf(chain: ChainOverview): ChainOverview {
  const nodes = chain.nodes.map(({ of, usable, height, lag, problem }, place) => ({
    name: nodeName(place),
    of,
    usable,
    height,
    lag,
    version: null,
    problem: problem && 'is unwell',
  }));
  const harmless = Object.fromEntries(PUBLIC_KEYS.map((key) => [key, chain[key]]));
  return { ...(harmless as Pick<ChainOverview, (typeof PUBLIC_KEYS)[number]>), nodes };
}

export function publicProbe({ chain, name, summary, problem, checked_at }: ProbeOverview): ProbeOverview {
  return {
    chain,
    name,
    summary: problem === null ? summary : 'cannot be read',
    problem: problem && 'cannot be read',
    checked_at,
  };
}
