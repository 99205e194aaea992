// PANIC, from its folder of INI files or from an export of its MongoDB.
import { registry, typeOf } from '../../../activities/registry';
import { ConfigError } from '../../../config/document';
import { GENERAL } from '../../../config/names';
import { type ChainDraft, type Draft, Names, type Place, type Subject } from '../draft';
import { groupBy, type Input, isFolder } from '../input';
import { rulesOn } from '../sharing';
import { OFF } from '../thresholds';
import { panicFolderIn } from '../tools';
import { type Role, rulesOf } from './alerts';
import { hostsOn, reposOn, type Watched, watchedOn } from './chains';
import { channelsOf } from './channels';
import { readFolder } from './ini';
import { readExport } from './mongo';
import type { Chain, Setup } from './setup';

const OF_NETWORK = [
  'new_proposal',
  'proposal_concluded',
  'new_referendum',
  'referendum_concluded',
  'grandpa_stalled',
  'not_voted',
];

/** PANIC finds these by the heights of its nodes. */
const OF_CHAIN = ['chain_halted', 'finality_stalled'];

export function readPanic({ path }: Place, input: Input): Draft {
  const setup = setupAt(path, input);
  const [names, generalNames] = [new Names(GENERAL), new Names()];
  const [chains, byId] = [new Map<string, ChainDraft>(), new Map<string, string>()];
  const [hosts, repos] = [[] as Subject[], [] as Subject[]];

  for (const chain of setup.chains) {
    const watched = chain.base === GENERAL ? undefined : watchedOn(chain);
    if (watched && watched.keys.nodes.length > 0) {
      const name = names.take(chain.name, chain.entry);
      chains.set(name, chainOf(chain, watched));
      byId.set(chain.id, name);
      if (chain.base === 'substrate')
        input.remark(
          `${name}: if this is Polkadot or Kusama, add \`asset_hub\`. Staking and governance have moved there, and PANIC had no address for it.`,
        );
      continue;
    }
    // Hosts and repositories can do without their chain.
    const [own, followed] = [hostsOn(chain, generalNames), reposOn(chain)];
    const { all: rules } = rulesOf(chain, own.length > 0 ? typeOf(registry.probes, { type: 'host' }).rules : {}, [
      'all',
    ]);
    hosts.push(...own.map((host) => ({ ...host, rules })));
    repos.push(...followed);
    if (own.length + followed.length > 0) byId.set(chain.id, GENERAL);
    for (const node of [...chain.nodes, ...chain.evmNodes, ...chain.contracts]) {
      node.giveUp('its chain has no node with an RPC address. Any hosts and repositories go under `general`');
    }
  }
  input.remark("PANIC's .env is not read. Hosts are read each minute, and repositories every 15 minutes.");
  return { settings: {}, channels: channelsOf(setup.channels, byId), chains, hosts, repos: distinct(repos) };
}

function setupAt(path: string, input: Input): Setup {
  if (!isFolder(path)) return readExport(path, input);
  const folder = panicFolderIn(path);
  if (folder !== undefined) return readFolder(folder, input);
  throw new ConfigError([
    `${path} has none of PANIC's INI files. From 1.3 on, export its MongoDB: see docs/switching.md.`,
  ]);
}

function distinct(repos: Subject[]): Subject[] {
  return [...groupBy(repos, (repo) => JSON.stringify(repo).toLowerCase()).values()].map(([first]) => first);
}

function chainOf(chain: Chain, { keys, roles, followsNetwork }: Watched): ChainDraft {
  const draft: ChainDraft = { ...keys, hosts: hostsOn(chain, new Names()), repos: distinct(reposOn(chain)), rules: {} };
  const present = new Set<Role>(['all', ...roles.values()]);
  const rules = rulesOf(chain, rulesOn(draft), [...present]);
  // The chain takes its validators' settings, since a halt stops those nodes too.
  draft.rules = { ...rules.all, ...rules.node, ...rules.validator };
  if (!followsNetwork) for (const rule of OF_NETWORK) draft.rules[rule] = OFF;
  for (const [subject, role] of roles) {
    subject.rules = Object.fromEntries(Object.entries(rules[role]).filter(([rule]) => !OF_CHAIN.includes(rule)));
  }
  return draft;
}
