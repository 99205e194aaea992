// `npm run fixtures`: saves this version's data directory, workflow histories and public interface.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { brotliCompressSync, constants } from 'node:zlib';
import { format, resolveConfig } from 'prettier';
import { version } from '../../package.json';
import { findTemporal } from '../../worker/embedded/binary';
import { cleanUp } from '../support/basics';
import { leaveDataDir } from './data-dir';
import { playDay } from './histories';
import { publicInterface } from './interface';
import { FILES, RELEASES } from './releases';

const BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 9, [constants.BROTLI_PARAM_LGWIN]: 24 } };

/** A story is played in real time, and a very busy machine can spoil it. */
async function withTries<T>(play: () => Promise<T>, left = 2): Promise<T> {
  try {
    return await play().finally(cleanUp);
  } catch (error) {
    if (left === 0) throw error;
    console.error(`${error.message}\nPlaying it again.`);
    return withTries(play, left - 1);
  }
}

async function save() {
  const { replace } = parseArgs({ options: { replace: { type: 'boolean' } } }).values;
  const folder = join(RELEASES, version);
  if (existsSync(folder) && !replace) {
    throw new Error(`Version ${version} is saved already. If it was never released: npm run fixtures -- --replace`);
  }
  process.env.TEST_TEMPORAL = (await findTemporal()).path;

  const facts = publicInterface();
  const { data, story, histories } = await withTries(leaveDataDir);
  const runs = [...histories, ...(await withTries(playDay))];
  const style = { ...(await resolveConfig(__filename)), parser: 'json' };
  const contents = {
    data,
    story: await format(JSON.stringify(story), style),
    histories: brotliCompressSync(JSON.stringify(runs), BROTLI),
    interface: `${facts.join('\n')}\n`,
  };

  // Nothing in the project changes until all of it has worked.
  mkdirSync(folder, { recursive: true });
  for (const [part, name] of Object.entries(FILES)) writeFileSync(join(folder, name), contents[part]);
  console.log(`Saved ${relative('.', folder)}, with ${runs.length} runs of workflows.`);
}

save().then(
  () => process.exit(0),
  (error) => (console.error(error), process.exit(1)),
);
