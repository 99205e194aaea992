// The commands that start nightduty.
import type { Command } from 'commander';
import { command } from './declare';

export function addWatching(program: Command): void {
  command(
    program,
    'run',
    'watch what the config names, until stopped',
    async () => (await import('../commands/run.js')).run,
  )
    .option('--rpc <url...>', "a node's RPC address, to run without a config file")
    .option('--validator <address...>', 'a validator to watch on that node');

  command(
    program,
    'demo',
    'watch a simulated chain that plays an incident',
    async () => (await import('../../demo/demo.js')).demo,
  );
}
