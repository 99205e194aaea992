// `init` with no questions.
import { ConfigError } from '../../config/document';
import { meantBy, suggest } from '../../config/suggest';
import { UsageError } from '../cli/exit';
import { candidateFor, findChain, nameFor, USUAL_NAME } from './chain';
import { CHANNEL_TYPES } from './channel';
import { type ChannelDraft, dataOf, type Draft, parsed } from './draft';

export interface InitFlags {
  rpc?: string[];
  validator?: string[];
  name?: string;
  channel?: string;
  set?: string[];
  offline?: boolean;
  test: boolean;
}

const FLAG_OF: [RegExp, string][] = [
  [/^chains\..*?\.nodes\S*:/, '--rpc'],
  [/^chains\..*?\.validators\S*:/, '--validator'],
  [/^chains\..*?:(?= )/, '--name'],
  [/^channels\.\w+\.(\w+)\S*:/, '--set $1:'],
  [/^channels\.(\w+):/, '--channel $1'],
];

function channelOf({ channel = 'console', set = [] }: InitFlags): ChannelDraft {
  const type = meantBy(channel, CHANNEL_TYPES);
  if (type === undefined) throw new UsageError(`--channel: unknown type. ${suggest(channel, CHANNEL_TYPES)}`);
  const keys = new Map<string, string | string[]>();
  for (const pair of set) {
    const [, key = '', value] = /^(\w+)=(.*)$/s.exec(pair) ?? [];
    // What was given is not repeated, since it may be a secret.
    if (value === undefined || /^type$/i.test(key))
      throw new UsageError("--set takes one of the channel's keys and its value, such as chat=-100123.");
    const earlier = keys.get(key.toLowerCase());
    keys.set(key.toLowerCase(), earlier === undefined ? value : [earlier, value].flat());
  }
  return { type, ...Object.fromEntries(keys) };
}

function checked(draft: Draft, file: string): Draft {
  try {
    parsed(dataOf(draft), file);
    return draft;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new ConfigError(error.problems.map((one) => FLAG_OF.reduce((text, flag) => text.replace(...flag), one)));
  }
}

export async function draftFromFlags(flags: InitFlags, file: string): Promise<Draft> {
  const { rpc: nodes, validator: written = [], name } = flags;
  if (nodes === undefined) throw new UsageError("These flags need --rpc, the address of a node's RPC port.");
  const draft = checked({ name: name ?? USUAL_NAME, nodes, validators: [], channel: channelOf(flags) }, file);
  if (flags.offline) return checked({ ...draft, validators: written.map((address) => ({ address })) }, file);

  const chain = await findChain(nodes, file).catch((error: Error) => {
    throw new Error(`${error.message} Nothing was written. With --offline, no node is asked.`, { cause: error });
  });
  const validators = written.map((one) => candidateFor(one, chain));
  return checked({ ...draft, name: name ?? nameFor(chain.chainId), chainId: chain.chainId, validators }, file);
}
