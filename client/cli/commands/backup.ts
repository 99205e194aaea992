import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { formatBytes, messageOf } from '../../../config/text';
import { isHalfReplaced } from '../../../worker/data-dir';
import { backUpToFile, backUpToStream, siteOf } from '../../backup/backup';
import { timestamp } from '../../backup/disk';
import { Unusable } from '../../backup/manifest';
import { restoreInto } from '../../backup/restore';
import { readWhereabouts } from '../config-file';
import { EXIT, UsageError } from '../exit';
import type { CommonOptions } from '../program';
import { print } from '../render';

type Options = CommonOptions & { force?: boolean };

const PIPE = '-';
const WORKFLOWS = 'open incidents, mutes and undelivered messages';

export async function backup(options: Options, place = '.'): Promise<void> {
  const site = siteOf(await readWhereabouts(options), process.env);
  if (place === PIPE && (process.stdout.isTTY || options.json))
    throw new UsageError('With -, the archive is the output. Send it to a file or a pipe, without --json.');
  // A signal's default would leave the partial copy behind.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => process.exit(EXIT.failed));
  try {
    if (place === PIPE) return void (await backUpToStream(site, process.stdout));
    const isFolder = place.endsWith('/') || statSync(place, { throwIfNoEntry: false })?.isDirectory();
    const file = resolve(isFolder ? join(place, `nightduty-${timestamp()}.tar.gz`) : place);
    const manifest = await backUpToFile(site, file, options);
    const bytes = statSync(file).size;
    print(options, { file, bytes, manifest }, [
      `Saved ${file} (${formatBytes(bytes)}).`,
      ...(site.embedded ? [] : [`It holds the read model only: ${WORKFLOWS} are in the Temporal cluster.`]),
    ]);
  } catch (error) {
    throw new Error(`No backup was made: ${sentence(error)}`, { cause: error });
  }
}

export async function restore(options: Options, file: string): Promise<void> {
  const site = siteOf(await readWhereabouts(options), process.env);
  if (file === PIPE && process.stdin.isTTY) throw new UsageError('With -, the archive is the input. Pipe one in.');
  const restored = await restoreInto(site, file === PIPE ? process.stdin : file, options).catch((error) => {
    const subject = error instanceof Unusable ? `${file === PIPE ? 'the input' : file} ` : '';
    const outcome = isHalfReplaced(site.dataDir) ? 'The restore is left for the next start' : 'Nothing was restored';
    throw new Error(`${outcome}: ${subject}${sentence(error)}`, { cause: error });
  });
  const { manifest, hasWorkflows, kept } = restored;
  const why = manifest.temporal ? 'cannot be moved into a cluster' : 'stay in the cluster that it was made with';
  print(options, { manifest, workflows: hasWorkflows, kept }, [
    `Restored the backup of ${manifest.made_at}, made by nightduty ${manifest.nightduty}.`,
    ...(hasWorkflows ? [] : [`Only the read model came back: ${WORKFLOWS} ${why}.`]),
    ...kept.map((path) => `What was there before is kept in ${path}.`),
  ]);
}

function sentence(error: unknown): string {
  return `${messageOf(error).replace(/^The /, 'the ').replace(/\.$/, '')}.`;
}
