// Each stated limit from both sides, in a process with little memory. `ALL_LIMITS=1` adds those that are costly to try.
import { join } from 'node:path';
import { ROOT } from '../support/basics';
import { execute } from '../support/nightduty';
import { CASES } from './cases';

const HEAP_MIB = 512;
/** Only a hang takes this long. */
const PATIENCE = (process.env.ALL_LIMITS ? 30 : 5) * 60_000;

const results: unknown[][] = [];

// A case that ends the process fails, and the rest go on in a new one.
beforeAll(async () => {
  while (results.length < CASES.length) {
    const args = [`--max-old-space-size=${HEAP_MIB}`, '--import=tsx', join(__dirname, 'try.ts'), `${results.length}`];
    const { code, stdout, stderr } = await execute(process.execPath, args, { cwd: ROOT, timeout: PATIENCE });
    results.push(...(stdout.match(/^\{"name".*/gm) ?? []).map((line) => JSON.parse(line).outcomes));
    if (code !== 0) results.push([`The process ended: ${/.*(FATAL|Error).*/.exec(stderr)?.[0] ?? 'out of time'}`]);
  }
}, 2 * PATIENCE);

test.each(CASES)('$name', (one) => {
  const refused = one.refusal && expect.stringMatching(one.refusal);
  expect(results[CASES.indexOf(one)]).toEqual('most' in one ? [one.most, refused ?? one.most] : [refused]);
});
