// The nodes, validators, hosts and repositories of one chain of PANIC.
import { LIMITS } from '../../../config/limits';
import { atMost, type ChainDraft, Names, type Subject } from '../draft';
import type { Entry } from '../entry';
import { groupBy } from '../input';
import type { Role } from './alerts';
import { type Chain, isMonitored, listIn, NOT_MONITORED } from './setup';

/** A chain's keys, and which of its subjects have a role. */
export interface Watched {
  keys: Pick<ChainDraft, 'type' | 'nodes'> & Record<string, unknown>;
  roles: Map<Subject, Role>;
  /** False when PANIC was told to leave governance alone. */
  followsNetwork: boolean;
}

export function watchedOn(chain: Chain): Watched {
  const nodes = chain.nodes.filter((node) => isMonitored(node, 'monitor_node'));
  return chain.base === 'chainlink' ? chainlinkOn(chain, nodes) : stakingOn(chain, nodes);
}

/** An address, unless its switch is off. */
function port(node: Entry, key: string, switchKey: string): string | undefined {
  return node.at(switchKey).flag() === false ? void node.at(key).leave(NOT_MONITORED) : node.at(key).text();
}

const nameOf = (entry: Entry, names: Names): string | undefined => {
  const name = entry.at('name').text();
  return name && names.take(name, entry.at('name'));
};

function stakingOn({ base }: Chain, monitored: Entry[]): Watched {
  const isCosmos = base === 'cosmos';
  const [names, roles, validators] = [new Names(), new Map<Subject, Role>(), [] as Subject[]];
  // Among nodes that have a block, the earlier in the list is asked.
  const isSource = (node: Entry): number => Number(node.at('use_as_data_source').flag() ?? true);
  for (const node of atMost(
    monitored.toSorted((a, b) => isSource(b) - isSource(a)),
    LIMITS.nodesPerChain,
  )) {
    node.leaveKeys({
      is_archive_node: 'nightduty finds out which heights a node has',
      governance_addresses: 'nightduty does not say who has voted on a Substrate chain',
    });
    if (!isSource(node))
      node.at('use_as_data_source').change('the node goes last, and is asked when the others cannot answer');
    const isValidator = node.at('is_validator').flag() ?? false;
    const address = node.at(isCosmos ? 'operator_address' : 'stash_address').leave('the node is no validator');
    const rpc = node.at(isCosmos ? 'tendermint_rpc_url' : 'node_ws_url').text();
    const name = nameOf(node, names);
    if (isValidator && !address.isEmpty)
      validators.push({ address: address.text(), ...(isCosmos ? { node: rpc && name } : { name }) });
    if (rpc === undefined) {
      node.leave('a node needs its RPC port');
      node.at('name').giveUp('the node has no address for its RPC port');
      continue;
    }
    roles.set({ name, rpc, ...(isCosmos && cosmosPortsOf(node)) }, isValidator ? 'validator' : 'node');
  }
  // A validator may have a spare node.
  const distinct = [...groupBy(validators, ({ address }) => String(address).toLowerCase()).values()].map(
    ([first, spare]) => (spare ? { ...first, node: undefined } : first),
  );
  const networks = monitored.map((node) => node.at('monitor_network').flag() ?? true);
  return {
    keys: { type: isCosmos ? undefined : base, nodes: [...roles.keys()], validators: distinct },
    roles,
    followsNetwork: networks.includes(true),
  };
}

function cosmosPortsOf(node: Entry): Subject {
  const monitorsRpc = node.at('monitor_tendermint_rpc');
  if (monitorsRpc.flag() === false) monitorsRpc.drop('blocks come from the RPC port, so it is always watched');
  return {
    rest: port(node, 'cosmos_rest_url', 'monitor_cosmos_rest'),
    metrics: port(node, 'prometheus_url', 'monitor_prometheus'),
  };
}

function chainlinkOn({ evmNodes, contracts }: Chain, monitored: Entry[]): Watched {
  const names = new Names();
  const watched = atMost(
    evmNodes.filter((node) => isMonitored(node, 'monitor_node', 'monitor')),
    LIMITS.nodesPerChain,
  );
  const nodes: Subject[] = watched.map((node) => ({ name: nameOf(node, names), rpc: node.at('node_http_url').text() }));
  const chainlink = atMost(monitored, LIMITS.chainlinkNodesPerChain).flatMap((node): Subject[] => {
    const urls = node.at('node_prometheus_urls');
    if (isMonitored(node, 'monitor_prometheus') && !urls.isEmpty)
      return [{ name: nameOf(node, names) ?? names.take('chainlink'), metrics: listIn(urls) }];
    node.drop('a Chainlink node is known by its metrics, and PANIC was not reading them');
    return [];
  });

  // Each Chainlink node has a copy of the chain's EVM nodes and of its directory.
  const copied = new Set(monitored.flatMap((node) => listIn(node.at('evm_nodes_urls'))));
  const unmonitored = [...copied].filter((rpc) => !nodes.some((node) => node.rpc === rpc));
  nodes.push(...unmonitored.map((rpc) => ({ rpc, rules: { node_down: { enabled: false } } })));
  for (const contract of contracts) contract.at('name').leave('a directory of feeds needs no name');
  const directories = [
    ...contracts.map((one) => [one.at('weiwatchers_url', 'url'), one.at('monitor_contracts', 'monitor')] as const),
    ...monitored.map((one) => [one.at('weiwatchers_url'), one.at('monitor_contracts')] as const),
  ].flatMap(
    ([url, isOn]) => (isOn.flag() === false || chainlink.length === 0 ? void url.leave(NOT_MONITORED) : url) ?? [],
  );
  const [directory, ...others] = directories.filter((url) => url.text() !== undefined);
  for (const other of others) if (other.text() !== directory?.text()) other.drop('a chain has one directory of feeds');
  directory?.change("Chainlink's own list has moved. docs/evm.md gives the new address");
  return {
    keys: { type: 'evm', nodes, chainlink, feed_directory: directory?.text() },
    roles: new Map(chainlink.map((node) => [node, 'chainlink'])),
    followsNetwork: true,
  };
}

/** A node's machine is watched even when the node is not. */
export function hostsOn({ nodes, systems }: Chain, names: Names): Subject[] {
  const machines = [...nodes, ...systems.filter((system) => isMonitored(system, 'monitor_system', 'monitor'))];
  return machines.flatMap((machine) => {
    const url = port(machine, 'exporter_url', 'monitor_system');
    if (url === undefined && systems.includes(machine)) machine.drop('it has no exporter_url');
    return url === undefined ? [] : { name: nameOf(machine, names), url };
  });
}

export function reposOn({ repos }: Chain): Subject[] {
  return repos
    .filter(({ entry }) => isMonitored(entry, 'monitor_repo', 'monitor'))
    .map(({ entry, service }) => {
      const name = entry.at('repo_name', 'name').text()?.replace(/\/$/, '') ?? '';
      const namespace = entry.at('repo_namespace', 'namespace').leave('GitHub has the owner in the name');
      return {
        [service]: service === 'github' || name.includes('/') ? name : `${namespace.text() ?? 'library'}/${name}`,
      };
    });
}
