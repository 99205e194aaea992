import { oneLine } from '../../../config/text';
import { isUrl } from '../../config/remote';
import { tryChannel } from '../../init/channel';
import { dataOf, type Draft, parsed } from '../../init/draft';
import { refuseTaken, writeFiles } from '../../init/files';
import { draftFromFlags, type InitFlags } from '../../init/flags';
import { DEFAULT_FILE, nameOfConfig } from '../config-file';
import { EXIT, UsageError } from '../exit';
import type { CommonOptions } from '../program';
import { print } from '../render';

async function draftFromQuestions(file: string): Promise<Draft> {
  if (!process.stdin.isTTY || !process.stdout.isTTY) {
    throw new UsageError(
      'There is no terminal to ask in. Give the answers as flags:\n' +
        '  nightduty init --rpc URL --validator ADDRESS --channel webhook --set url=URL',
    );
  }
  return (await import('../../init/interview.js')).interview(file);
}

export async function init({ config, ...flags }: CommonOptions & InitFlags): Promise<void> {
  const file = nameOfConfig({ config });
  if (isUrl(file)) throw new UsageError('init writes a file, and cannot write to a URL. Name one with --config.');
  refuseTaken(file);
  const { test, ...given } = flags;
  const hasFlags = !test || Object.keys(given).length > 0;
  const draft = await (hasFlags ? draftFromFlags(flags, file) : draftFromQuestions(file));
  const watched = draft.validators.map(({ address, moniker }) => (moniker ? `${moniker} (${address})` : address));
  print({}, {}, [
    ...writeFiles(draft, file),
    `It watches ${watched.join(', ') || 'no validator'} on ${oneLine(draft.chainId ?? draft.name, 100)}.`,
  ]);

  const channel = parsed(dataOf(draft), file).channels[draft.channel.type];
  const isTested = channel && hasFlags && test && !flags.offline;
  const failure = isTested && (await tryChannel(channel));
  if (failure) {
    process.stderr.write(`The test alert was not delivered. ${failure}\nCorrect the channel in ${file}.\n`);
    process.exitCode = EXIT.failed;
    return;
  }
  print({}, {}, [
    ...(isTested ? ['The test alert was delivered.'] : []),
    `Start it with: nightduty run${file === DEFAULT_FILE ? '' : ` --config ${file}`}`,
  ]);
}
