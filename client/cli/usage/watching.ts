// The commands that start nightduty.
import type { Command } from 'commander';
import { command } from './declare';
import { addTenderdutyFlags } from './switching';

export function addWatching(program: Command): void {
  const run = command(
    program,
    'run',
    'watch what the config names, until stopped',
    async () => (await import('../commands/run.js')).run,
  )
    .option('--rpc <url...>', "a node's RPC address, to run without a config file")
    .option('--validator <address...>', 'a validator to watch on that node');
  addTenderdutyFlags(run);

  command(
    program,
    'demo',
    'watch a simulated chain that plays an incident',
    async () => (await import('../../demo/demo.js')).demo,
  );
}
