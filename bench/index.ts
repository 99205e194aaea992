// `npm run bench [-- PART… --tenderduty PATH --missed-blocks-checker PATH]`. docs/benchmarks.md gives the method of each part.
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { table } from '../client/cli/render';
import { cleanUp } from '../test/support/basics';
import { blocks } from './blocks';
import { checks } from './checks';
import { dashboard } from './dashboard';
import { probes } from './probes';
import { restart } from './restart';
import { scale } from './scale';
import { fiftyChains, jailings, misses, oneChain } from './side-by-side';
import { soak } from './soak';
import { start } from './start';
import { takeover } from './takeover';
import { wholeSet } from './whole-set';

/** What runs when no part is named. */
const USUAL = { misses, jailings, oneChain, fiftyChains, scale, restart };
const PARTS = { ...USUAL, blocks, checks, dashboard, probes, soak, start, takeover, wholeSet };

const verdict = (value, target) =>
  target === undefined ? '' : `${value < target ? 'under' : 'NOT under'} ${Number(target.toPrecision(3))}`;

async function main() {
  const { values, positionals } = parseArgs({
    options: { tenderduty: { type: 'string' }, 'missed-blocks-checker': { type: 'string' } },
    allowPositionals: true,
  });
  const peers = Object.fromEntries(Object.entries(values).map(([name, path]) => [name, resolve(path)]));
  const names = positionals.length > 0 ? positionals : Object.keys(USUAL);
  if (!names.every((name) => name in PARTS)) throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
  console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);
  let isMet = true;
  for (const name of names) {
    const rows = await PARTS[name](peers).finally(cleanUp);
    const cells = rows.map(([what, value, unit, target]) => [
      what,
      `${Number(value.toPrecision(3))} ${unit}`,
      verdict(value, target),
    ]);
    console.log(table(cells).join('\n'));
    isMet &&= rows.every(([, value, , target = Infinity]) => value < target);
  }
  return isMet;
}

main().then(
  (isMet) => process.exit(isMet ? 0 : 1),
  (error) => (console.error(error), process.exit(1)),
);
