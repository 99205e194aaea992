// `init` as questions in a terminal.
import * as prompts from '@clack/prompts';
import { parseAddress } from '../../activities/sources/cosmos/address';
import { capitalize, count, formatNumber, messageOf, oneLine } from '../../config/text';
import { type Candidate, findChain, type FoundChain, nameFor, USUAL_NAME } from './chain';
import { CHANNEL_TYPES, isSecret, questionsFor, tryChannel } from './channel';
import { type ChannelDraft, type Draft, faultAt, parsed } from './draft';

const USUAL_NODE = 'http://127.0.0.1:26657';

async function answer<T>(asking: Promise<T>): Promise<Exclude<T, symbol>> {
  const given = await asking;
  if (typeof given === 'symbol') throw new Error('Stopped. Nothing was written.');
  return given as Exclude<T, symbol>;
}

const complaint = (fault: string | undefined): string | undefined =>
  fault && capitalize(fault.replace(/^(must|is|needs) /, 'it $1 '));

export async function interview(file: string): Promise<Draft> {
  // Ctrl-D ends the input, and would leave a question waiting for ever.
  prompts.updateSettings({ aliases: { '\x04': 'cancel' } });
  prompts.intro(`A first config: ${file}`);
  const [node, chain] = await askForNode(file);
  const validator = await (chain.candidates?.length ? pickValidator(chain.candidates) : askForAddress());
  const channel = await askForChannel(file);
  prompts.outro('That is all.');
  return { name: nameFor(chain.chainId), chainId: chain.chainId, nodes: [node], validators: [validator], channel };
}

async function askForNode(file: string): Promise<[string, FoundChain]> {
  const faultOf = (node: string): string | undefined =>
    faultAt('chains', { chains: { [USUAL_NAME]: { nodes: [node] } } }, file);
  for (;;) {
    const typed = await answer(
      prompts.text({
        message: "The address of a Cosmos node's RPC port",
        placeholder: USUAL_NODE,
        defaultValue: USUAL_NODE,
        validate: (text) => (text ? complaint(faultOf(text)) : undefined),
      }),
    );
    prompts.log.step('Asking the node…');
    try {
      const chain = await findChain([typed.trim()], file);
      const listed = chain.candidates ? `, with ${count(chain.candidates.length, 'validator')}` : '';
      prompts.log.success(`Found ${oneLine(chain.chainId, 100)} at block ${formatNumber(chain.height)}${listed}.`);
      return [typed.trim(), chain];
    } catch (error) {
      prompts.log.error(messageOf(error));
    }
  }
}

const plain = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/[\p{M}\p{Cf}]/gu, '')
    .toLowerCase();

/** Letters of an address would match any short search, so an address must be typed from its start. */
export function isMatch(search: string, { address, moniker, forms }: Candidate): boolean {
  const [typed, hex] = [plain(search.trim()), parseAddress(search.trim())?.hex];
  if (hex !== undefined) return forms.includes(hex);
  return plain(moniker).includes(typed) || (typed.length > address.lastIndexOf('1') && address.startsWith(typed));
}

/** What the chain says of it comes first, where no moniker can imitate it or push it off the line. */
export function labelOf({ address, moniker, standing }: Candidate): string {
  return `…${address.slice(-8)} ${standing.padEnd(8)} ${oneLine(moniker.replace(/(\p{M}{2})\p{M}+/gu, '$1'), 28)}`;
}

async function pickValidator(candidates: Candidate[]): Promise<Candidate> {
  for (;;) {
    const picked = await answer(
      prompts.autocomplete({
        message: 'Your validator: type its name or its address',
        options: candidates.map((value) => ({ value, label: labelOf(value) })),
        filter: (search, { value }) => isMatch(search, value),
        validate: (value) => (value ? undefined : 'No validator matches that.'),
        maxItems: 10,
      }),
    );
    // Anyone can take the name of another.
    if (await answer(prompts.confirm({ message: `Is its address ${picked.address}?` }))) return picked;
  }
}

async function askForAddress(): Promise<{ address: string }> {
  const address = await answer(
    prompts.text({
      message: "The node lists no validators. Your validator's consensus address",
      validate: (text = '') => (parseAddress(text.trim()) ? undefined : 'It must be an address in bech32 or hex.'),
    }),
  );
  return { address: address.trim() };
}

async function askForKeys(type: string, file: string): Promise<ChannelDraft> {
  const channel: ChannelDraft = { type };
  for (const { key, what, isOptional } of questionsFor(type)) {
    const faultOf = (text: string): string | undefined =>
      faultAt(`channels.one.${key}`, { channels: { one: { type, [key]: text } } }, file);
    const ask = isSecret(key) ? prompts.password : prompts.text;
    const typed = await answer(
      ask({
        message: `${key}: ${what}${isOptional ? ' (may be left empty)' : ''}`,
        validate: (text = '') => (text === '' && isOptional ? undefined : complaint(faultOf(text))),
        clearOnError: true,
      }),
    );
    if (typed) channel[key] = typed.trim();
  }
  return channel;
}

async function askForChannel(file: string): Promise<ChannelDraft> {
  const options = CHANNEL_TYPES.map((value) => ({ value }));
  for (let type = 'telegram'; ;) {
    type = await answer(prompts.select({ message: 'Where should alerts go?', options, initialValue: type }));
    const channel = await askForKeys(type, file);
    const data = { channels: { [type]: channel } };
    const fault = faultAt('channels', data, file);
    if (fault) prompts.log.error(complaint(fault) ?? '');
    const config = fault === undefined && parsed(data, file).channels[type];
    if (!config) continue;

    if (!(await answer(prompts.confirm({ message: 'Send a critical test alert now, and its recovery?' }))))
      return channel;
    const failure = await tryChannel(config);
    if (failure === undefined) prompts.log.success('The test alert was delivered.');
    else prompts.log.error(`The test alert was not delivered. ${failure}`);
    if (!failure || !(await answer(prompts.confirm({ message: 'Set up the channel again?' })))) return channel;
  }
}
