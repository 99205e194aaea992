// Others' programs, contracts and metadata that only tests need. They are fetched into the cache, so that no user
// installs them, or what they depend on.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { extract } from 'tar';
import { cachePath } from '../../worker/embedded/cache';

const run = async (program: string, args: string[], cwd: string) =>
  (await promisify(execFile)(program, args, { cwd, timeout: 300_000 })).stdout;

async function inScratch<T>(work: (scratch: string) => Promise<T>) {
  await mkdir(dirname(cachePath('x')), { recursive: true });
  const scratch = await mkdtemp(cachePath('partial-'));
  return work(scratch).finally(() => rm(scratch, { recursive: true, force: true }));
}

/** The folder of an npm package, with only the files that are `wanted`. */
async function fromNpm(spec: string, wanted: RegExp) {
  const folder = cachePath(spec.replace(/\W+/g, '-').slice(1));
  if (existsSync(folder)) return folder;
  await inScratch(async (cwd) => {
    const file = join(cwd, (await run('npm', ['pack', '--silent', spec], cwd)).trim());
    await extract({ file, cwd, filter: (path) => wanted.test(path) });
    await rename(join(cwd, 'package'), folder);
  });
  return folder;
}

export async function fetchAnvil() {
  const platform = `${process.platform}-${process.arch === 'x64' ? 'amd64' : process.arch}`;
  return join(await fromNpm(`@foundry-rs/anvil-${platform}@1.7.1`, /bin/), 'bin/anvil');
}

/** The last release that has the FluxAggregator's bytecode. */
export const fetchFluxContracts = () =>
  fromNpm('@chainlink/contracts@0.1.9', /abi.*\/(FluxAggregator|EACAggregatorProxy|LinkToken)\.json/);

export const fetchRuntimeMetadata = () =>
  fromNpm('@polkadot/types-support@16.5.6', /cjs\/metadata\/v1[45]\/.*-hex\.js/);

const LIBOCR = {
  module: 'github.com/smartcontractkit/libocr@v0.0.0-20260810200708-618b5bf7f342',
  sum: 'h1:pEcgcjTGA83MzpqbTbyIg9AJrOs62s77SooDdJGIg9w=',
};

/** The OCR aggregators are on no npm package. Their makers' Go bindings hold ABI and bytecode. */
export async function fetchOcrContracts() {
  const { Dir, Sum } = JSON.parse(
    await inScratch((cwd) => run('go', ['mod', 'download', '-json', LIBOCR.module], cwd)),
  );
  if (Sum !== LIBOCR.sum) throw new Error(`libocr has the digest ${Sum}`);
  return Dir;
}
