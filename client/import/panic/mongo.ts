// The collection `configs` of PANIC 1.3, as mongoexport writes it.
import { ConfigError } from '../../../config/document';
import { isMapping } from '../../../config/fields';
import type { Severity } from '../../../config/severity';
import type { Entry } from '../entry';
import { type Input, readText } from '../input';
import { EXPORT_BYTES } from '../tools';
import { type Alert, type Base, type Chain, type ChannelType, leaveBookkeeping, type Setup } from './setup';

// These ids are the same in every installation.
const BASES: Record<Base, string> = {
  cosmos: '62e143f9f161ba55e6db29cb',
  substrate: '62e240b6f161ba55e6db2a0d',
  chainlink: '62e2430cf161ba55e6db2a0e',
  general: '62e24786f161ba55e6db2a1d',
};
const SEVERITIES: Record<Severity, string> = {
  info: '6265d085fdb17d641746dcef',
  warning: '6265d08efdb17d641746dcf0',
  error: '6265d096fdb17d641746dcf1',
  critical: '6265d0a7fdb17d641746dcf2',
};
const CHANNELS: Record<ChannelType, string> = {
  telegram: '62656ebafdb17d641746dcda',
  email: '626573a7fdb17d641746dcdb',
  opsgenie: '626573d6fdb17d641746dcdc',
  pagerduty: '626573fefdb17d641746dcdd',
  twilio: '62657442fdb17d641746dcde',
  slack: '62657450fdb17d641746dcdf',
};
const SERVICES = { github: '628bdacb5c5ab4c82d151aa4', dockerhub: '628bdafa5c5ab4c82d151aa5' };

const BOOKKEEPING = ['_id', 'id', '__v', 'status', 'created', 'modified', 'config_type', 'description', 'value'];

function nameOf<Name extends string>(ids: Record<Name, string>, entry: Entry): Name | undefined {
  const id = entry.text()?.toLowerCase();
  return (Object.keys(ids) as Name[]).find((name) => ids[name] === id);
}

const record = (entry: Entry): Entry => leaveBookkeeping(entry, BOOKKEEPING);

export function readExport(path: string, input: Input): Setup {
  const setup: Setup = { chains: [], channels: [] };
  for (const [index, document] of documentsIn(readText(path, EXPORT_BYTES), path).entries()) {
    const entry = record(input.add(document, `document ${index + 1}`));
    const [base, type] = [nameOf(BASES, entry.at('base_chain')), nameOf(CHANNELS, entry.at('type'))];
    if (type) setup.channels.push({ entry, type, serves: entry.at('configs') });
    else if (!base) entry.drop('it is neither a chain nor a channel');
    else if (entry.at('ready').flag() === false) entry.drop('its setup was never finished, so PANIC did not watch it');
    else setup.chains.push(chainOf(entry, base));
  }
  return setup;
}

function chainOf(entry: Entry, base: Base): Chain {
  const records = (key: string): Entry[] => entry.at(key).items().map(record);
  const repos = records('repositories').flatMap((repo) => {
    const service = nameOf(SERVICES, repo.at('type'));
    if (service === undefined) repo.drop('it is on neither GitHub nor Docker Hub');
    return service ? { entry: repo, service } : [];
  });
  const alerts = ['threshold_alerts', 'time_window_alerts', 'severity_alerts'].flatMap(records).map((alert): Alert => ({
    entry: leaveBookkeeping(alert, ['name', 'group', 'adornment', 'adornment_time', 'adornment_threshold']),
    name: alert.at('value').text() ?? '',
    setting: (level, key) => record(alert.at(level)).at(key),
    severity: () => nameOf(SEVERITIES, alert.at('type')),
  }));
  return {
    entry,
    id: entry.at('_id').text()?.toLowerCase() ?? '',
    name: record(entry.at('sub_chain')).at('name').text() ?? base,
    base,
    nodes: records('nodes').map(withKeysOfAnyNode),
    evmNodes: records('evm_nodes'),
    systems: records('systems'),
    contracts: records('contract'),
    repos,
    alerts,
  };
}

/** A node has the keys of every base chain, and those of the others are empty. */
function withKeysOfAnyNode(node: Entry): Entry {
  for (const key of node.members()) if (key.isEmpty) key.leave('it is empty');
  return node;
}

/** One array, or documents one after the other, each on a line or not. */
function documentsIn(text: string, path: string): unknown[] {
  const documents: unknown[] = [];
  const fault = (offset: number): ConfigError =>
    new ConfigError([
      `${path}:${text.slice(0, offset).split('\n').length}  not valid JSON. Export it again with mongoexport.`,
    ]);
  let [start, depth, isInText] = [0, 0, false];
  for (let at = 0; at < text.length; at += 1) {
    const character = text.charAt(at);
    if (character === '"') isInText = !isInText;
    else if (isInText) at += Number(character === '\\');
    else if ('{['.includes(character)) depth += 1;
    else if ('}]'.includes(character) && (depth -= 1) === 0) {
      try {
        documents.push(JSON.parse(text.slice(start, at + 1), unwrapped));
      } catch {
        throw fault(start + text.slice(start).search(/\S/));
      }
      start = at + 1;
    }
  }
  if (text.slice(start).trim() !== '') throw fault(start + text.slice(start).search(/\S/));
  return documents.flat();
}

/** Extended JSON wraps an id, a date or a number, as in `{ "$oid": "…" }`. A null stands for a key that is not used. */
function unwrapped(_: string, value: unknown): unknown {
  const [only, ...others] = isMapping(value) ? Object.entries(value) : [];
  return only && others.length === 0 && /^\$(oid|date|number\w+)$/.test(only[0]) ? only[1] : (value ?? undefined);
}
