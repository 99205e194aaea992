import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** `describe` for a suite that needs something. Without it, a user's run skips loudly and CI fails. */
export function describeUnless(lack: string | undefined) {
  return (name: string, suite: () => void) => {
    if (lack === undefined) return describe(name, suite);
    if (process.env.CI) {
      return test(name, () => {
        throw new Error(`CI must run this suite, but ${lack}`);
      });
    }
    process.stderr.write(`\n*** SKIPPED "${name}": ${lack} ***\n\n`);
    describe.skip(name, suite);
  };
}

/** Nothing when the command runs. */
export function lackOf(program: string, ...args: string[]) {
  return spawnSync(program, args).status === 0 ? undefined : `"${[program, ...args].join(' ')}" does not run`;
}

/** The global setup leaves each tool's path in the environment, or "!" and why there is none. */
export function tool(...variables: string[]) {
  const values = variables.map((variable) => process.env[variable] ?? '!the global setup has not run');
  return { path: values[0], describe: describeUnless(values.find((value) => value.startsWith('!'))?.slice(1)) };
}

/** Replies of real chains. They belong to others, so they are not part of this project. */
export const RECORDED = join(__dirname, '../../../shared/recorded');

export const describeRecorded = describeUnless(existsSync(RECORDED) ? undefined : `${RECORDED} is not there`);
