// Converts the config of a tool that nightduty replaces.
import { registry } from '../../activities/registry';
import { type Config, parseConfig } from '../../config/config';
import { ConfigDocument, ConfigError } from '../../config/document';
import { LIMITS } from '../../config/limits';
import { formatBytes } from '../../config/text';
import type { Draft, Place } from './draft';
import { Input } from './input';
import { layOut } from './layout';
import { readMissedBlocksChecker } from './missed-blocks-checker';
import { readPanic } from './panic';
import { printConfig } from './print';
import { type Secrets, withoutSecrets, withSecrets } from './secrets';
import { readTenderduty } from './tenderduty';
import type { Tool } from './tools';

const IMPORTERS: Record<Tool, (place: Place, input: Input) => Draft | Promise<Draft>> = {
  tenderduty: readTenderduty,
  'missed-blocks-checker': readMissedBlocksChecker,
  panic: readPanic,
};

export interface Choices {
  /** Puts variables in the place of secrets. */
  secrets?: boolean;
  /** Unless the old config has been given one. */
  dataDir?: string;
}

export interface Conversion extends Pick<Draft, 'subscriptions'> {
  /** It passes `check`, with `secrets` in the environment. */
  yaml: string;
  secrets: Secrets;
  /** As `yaml` is read from the working folder. */
  config: Config;
  /** What was not carried over, and why. */
  report: string[];
}

export async function convert(tool: Tool, place: Place, choices: Choices = {}): Promise<Conversion> {
  const input = new Input();
  const draft = await IMPORTERS[tool](place, input);
  if (draft.chains.size === 0 && !draft.hosts?.length && !draft.repos?.length) {
    throw new ConfigError([`This is no config of ${tool}, or it has nothing that can be watched.`, ...input.report()]);
  }
  if (draft.channels.size === 0) input.remark('No channel is switched on, so alerts go to the console.');
  input.remark("nightduty's other rules are on too, with their defaults. docs/rules.md lists them.");

  const laidOut = { ...(choices.dataDir !== undefined && { data_dir: choices.dataDir }), ...layOut(draft) };
  const { data, secrets } = choices.secrets ? withoutSecrets(laidOut) : { data: withSecrets(laidOut), secrets: {} };
  const yaml = printConfig(data, `Converted from ${tool}.`);
  return { yaml, secrets, config: checked(yaml, secrets), report: input.report(), subscriptions: draft.subscriptions };
}

function checked(yaml: string, secrets: Secrets): Config {
  try {
    if (Buffer.byteLength(yaml) > LIMITS.configBytes)
      throw new ConfigError([`It would be larger than the limit of ${formatBytes(LIMITS.configBytes)}.`]);
    return parseConfig(new ConfigDocument('converted', yaml), registry, secrets);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new ConfigError([
      'The converted config would not be valid. Correct these values in the old one:',
      ...error.problems.map((problem) => problem.replace(/^converted:\d+:\d+ /, ' ')),
    ]);
  }
}
