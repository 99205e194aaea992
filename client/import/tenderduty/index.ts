// tenderduty, in the layouts of both the original and its maintained fork.
import { parseAddress } from '../../../activities/sources/cosmos/address';
import type { Labels } from '../../../config/compat';
import { SECOND } from '../../../config/duration';
import { LIMITS } from '../../../config/limits';
import { GENERAL } from '../../../config/names';
import { awayFrom, labelsOf } from '../compat';
import {
  atMost,
  type ChainDraft,
  channelsOf,
  type Draft,
  Names,
  ownSettings,
  type Place,
  type Subject,
  type Use,
} from '../draft';
import type { Entry } from '../entry';
import type { Input } from '../input';
import { writeDuration } from '../layout';
import { threshold } from '../thresholds';
import { NEVER_USED, NO_PRICES, rulesOf, SILENT_NODE } from './alerts';
import { usesOf } from './channels';
import { readChains, readMain } from './files';

const SWITCHED_OFF = 'it is switched off';

interface Ports {
  metrics?: string;
  dashboard?: string;
  hide_logs?: true;
}

export async function readTenderduty(place: Place, input: Input): Promise<Draft> {
  const top = await readMain(place, input);
  top.leaveKeys({
    tls_skip_verify: 'certificates are always checked. Name a private authority in NODE_EXTRA_CA_CERTS',
    coin_market_cap_api_token: NO_PRICES,
    convert_to_fiat: NO_PRICES,
  });
  const [ports, labels] = [portsOf(top), {} as Labels];
  const defaults = top.at('default_alert_config');
  const [names, chains, uses] = [new Names(GENERAL), new Map<string, ChainDraft>(), [] as Use[]];

  const written = readChains(top, place, input);
  if (written.size > LIMITS.chains)
    throw top.at('chains').fault(`holds too many chains: the limit is ${LIMITS.chains}.`);
  for (const [given, entry] of written) {
    const nodes = nodesOf(entry, given);
    if (nodes.length === 0) {
      entry.giveUp('it has no node that nightduty can use');
      continue;
    }
    entry.leaveKeys({
      valcons_override: NEVER_USED,
      extra_info: NEVER_USED,
      chain_name: 'public nodes are found by chain_id',
      slug: NO_PRICES,
      inflationRate: NO_PRICES,
      provider: "Namada's own queries are not made. Blocks are watched by the consensus address",
    });
    const [chain, alerts] = [names.take(given, entry), entry.at('alerts')];
    const rules = rulesOf(top, alerts, defaults);
    chains.set(chain, {
      chain_id: entry.at('chain_id').text(),
      nodes,
      validators: validatorsOf(entry.at('valoper_address')),
      public_fallback: entry.at('public_fallback').flag() || undefined,
      // Its metrics and its dashboard say how a block was missed.
      votes: ports && true,
      rules,
    });
    Object.assign(labels, labelsOf(chain, given, ports?.metrics ? nodes : []));
    const hasWarnings = Object.values(rules).some((rule) => typeof rule?.warning === 'number');
    uses.push(...usesOf({ chain, top, alerts, defaults, mildest: hasWarnings ? 'warning' : 'critical' }));
  }
  if (ports?.dashboard)
    input.remark("nightduty's own dashboard is for this machine only, until you set http.token or http.public.");
  const settings = {
    ...awayFrom(ports?.metrics),
    heartbeat: heartbeatOf(top.at('healthcheck')),
    compat: ports && { tenderduty: { ...ports, labels } },
    ...ownSettings(top),
  };
  return { settings, chains, channels: channelsOf(uses) };
}

function portsOf(top: Entry): Ports | undefined {
  function addressOf(switchKey: string, portKey: string, usual: string): string | undefined {
    const port = top.at(portKey).leave(SWITCHED_OFF);
    return top.at(switchKey).flag() ? `:${port.text()?.replace(/^:/, '') ?? usual}` : undefined;
  }
  const metrics = addressOf('prometheus_enabled', 'prometheus_listen_port', '28686');
  const dashboard = addressOf('enable_dashboard', 'listen_port', '8888');
  const hidesLogs = top.at('hide_logs').leave(SWITCHED_OFF);
  if (!dashboard && !metrics) return undefined;
  return { metrics, dashboard, hide_logs: (dashboard && hidesLogs.flag()) || undefined };
}

function heartbeatOf(healthcheck: Entry): object | undefined {
  if (!healthcheck.leave(SWITCHED_OFF).at('enabled').flag()) return undefined;
  const [url, rate] = [healthcheck.at('ping_url').text(), healthcheck.at('ping_rate')];
  if (url === undefined) return void healthcheck.drop('it has no ping_url');
  return { url, every: rate.number() ? writeDuration(threshold(rate, 'duration', SECOND)) : undefined };
}

function nodesOf(chain: Entry, name: string): Subject[] {
  const usable = chain
    .at('nodes')
    .items()
    .filter((node) => {
      const isUsable = /^(tcp|https?|wss?):\/\//i.test(node.at('url').text() ?? '');
      if (!isUsable) node.giveUp('a node needs a url that starts with tcp://, http:// or https://');
      return isUsable;
    });
  const nodes = atMost(usable, LIMITS.nodesPerChain).map((node) => ({
    rpc: node.at('url').text(),
    rules: node.at('alert_if_down').flag() ? undefined : SILENT_NODE,
  }));
  if (nodes.length > 0 || !chain.at('public_fallback').flag()) return nodes;
  const listed = chain.at('chain_name').text() ?? name.toLowerCase();
  chain
    .at('nodes')
    .change('a chain needs a node, so it has the proxy of cosmos.directory. Try that with `check --online`');
  return [{ rpc: `https://rpc.cosmos.directory/${encodeURIComponent(listed)}`, rules: SILENT_NODE }];
}

function validatorsOf(entry: Entry): Subject[] {
  const address = entry.text() ?? '';
  if (parseAddress(address)) return [{ address }];
  entry.giveUp('this is no valid address, so the chain has no validator');
  return [];
}
