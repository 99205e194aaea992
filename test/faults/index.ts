// `npm run faults -- --seed N --faults N`. docs/faults.md gives the method.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { median } from '../../bench/row';
import { cleanUp } from '../support/basics';
import { Run } from './run';

function readOptions() {
  const number = (usual: number) => ({ type: 'string', default: String(usual) }) as const;
  const { values } = parseArgs({ options: { seed: number(1), faults: number(500), patience: number(300) } });
  for (const [name, value] of Object.entries(values))
    if (!/^\d{1,9}$/.test(value)) throw new Error(`--${name} must be a whole number, not "${value}".`);
  return { seed: Number(values.seed), faults: Number(values.faults), patienceMs: 1000 * Number(values.patience) };
}

function summaryOf({ stage: { story }, product, struck, count, recoveries }: Run) {
  const played = (rule: string) => story.outages.filter((outage) => outage.rule === rule).length;
  const taken = Object.values(story.arrivals).map((all) => all.filter(({ isTaken }) => isTaken));
  const distinct = taken.flatMap((all) => [...new Set(all.map(({ message }) => message.id))]).length;
  return [
    ...Object.entries(struck).map(([name, times]) => `${String(times).padStart(5)}  ${name}`),
    `${count} faults in ${Math.round(process.uptime())} s, ${product.hasOwnDisk ? 'on a' : 'without a'} disk to fill.`,
    `Played: ${played('missed_in_a_row')} runs of misses, ${played('jailed')} jailings, ${played('node_down')} outages of a node.`,
    `Received: ${distinct} messages, and ${taken.flat().length - distinct} repeats.`,
    `Caught up after a burst in ${median(recoveries).toFixed(0)} s as a rule, and ${Math.max(...recoveries).toFixed(0)} s at worst.`,
    `Starts that were refused, and tried again: ${product.refusals.length}.`,
  ];
}

async function main() {
  const options = readOptions();
  const [run, folder] = [new Run(options), mkdtempSync(join(tmpdir(), `nightduty-faults-${options.seed}-`))];
  console.log(`Seed ${options.seed}. The journal, the story and the product's log go to ${folder}.`);
  const save = () => {
    writeFileSync(join(folder, 'journal.txt'), run.journal.join('\n'));
    writeFileSync(join(folder, 'story.json'), JSON.stringify(run.stage.story));
    writeFileSync(join(folder, 'nightduty.log'), run.product.monitor.output);
  };
  const problems = await run.play(() => (save(), console.log(`${run.count} faults`)));
  save();
  console.log([...summaryOf(run), ...problems, `Problems: ${problems.length}.`].join('\n'));
  return problems.length === 0;
}

const exit = (code: number) => cleanUp().then(() => process.exit(code));
// A paused process or a mounted disk must not be left behind.
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => void exit(1));
main().then(
  (isWell) => exit(isWell ? 0 : 1),
  (error) => (console.error(error), exit(1)),
);
