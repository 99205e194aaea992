// Tries the cases from the given one on, and prints a line for each. limits.test.ts runs this with a cap on its memory.
import { writeSync } from 'node:fs';
import { cleanUp } from '../support/basics';
import { CASES } from './cases';

async function outcomeOf(offer: () => unknown) {
  try {
    return (await offer()) ?? 'taken';
  } catch (error) {
    // Anything but a plain Error or one of the product's own is a crash, whatever its words.
    return `${error instanceof RangeError || error instanceof TypeError ? 'CRASH' : error.message}`.slice(0, 1000);
  } finally {
    await cleanUp();
  }
}

async function tryAll() {
  for (const one of CASES.slice(Number(process.argv[2] ?? 0))) {
    const outcomes = [];
    for (const amount of 'most' in one ? [one.most, one.most + 1] : [0])
      outcomes.push(await outcomeOf(() => one.offer(amount)));
    writeSync(1, `${JSON.stringify({ name: one.name, outcomes })}\n`);
  }
}

void tryAll().then(() => process.exit(0));
