#!/usr/bin/env node
import { ConfigError } from '../../config/document';
import { messageOf } from '../../config/text';
import { EXIT, UsageError } from './exit';
import { createProgram } from './program';

async function main(): Promise<number> {
  try {
    await createProgram().parseAsync();
    return Number(process.exitCode ?? EXIT.success);
  } catch (error) {
    process.stderr.write(`${messageOf(error)}\n`);
    return error instanceof ConfigError || error instanceof UsageError ? EXIT.badUsage : EXIT.failed;
  }
}

const flushed = (stream: NodeJS.WriteStream): Promise<unknown> => new Promise((resolve) => stream.write('', resolve));

// `nightduty history | head` closes the pipe early, which is no failure.
process.stdout.on('error', () => {});

// Temporal's clients keep timers alive, so the process would not end by itself.
void main().then(async (code) => {
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit(code);
});
