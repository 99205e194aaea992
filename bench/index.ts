// `npm run bench [-- PART…]`. docs/architecture.md gives the method of each part.
import { cpus } from 'node:os';
import { table } from '../client/cli/render';
import { cleanUp } from '../test/support/basics';
import { blocks } from './blocks';
import { checks } from './checks';
import { dashboard } from './dashboard';
import { probes } from './probes';
import { start } from './start';
import { wholeSet } from './whole-set';

const PARTS = { blocks, checks, dashboard, probes, start, wholeSet };

const verdict = (value, target) => (target === undefined ? '' : `${value < target ? 'under' : 'NOT under'} ${target}`);

async function main(names: string[]) {
  if (!names.every((name) => name in PARTS)) throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
  console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);
  let isMet = true;
  for (const name of names) {
    const rows = await PARTS[name]().finally(cleanUp);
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

main(process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)).then(
  (isMet) => process.exit(isMet ? 0 : 1),
  (error) => (console.error(error), process.exit(1)),
);
