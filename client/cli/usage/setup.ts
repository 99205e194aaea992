// The commands that make and check a config.
import type { Command } from 'commander';
import * as field from '../../../config/fields';
import { command, parsedBy, printing } from './declare';

export const SHELLS = ['bash', 'zsh', 'fish'] as const;

export function addSetup(program: Command): void {
  command(
    program,
    'init',
    'write a first config, from a few questions or from flags',
    async () => (await import('../commands/init.js')).init,
  )
    .option('--rpc <url...>', "a node's RPC address. With this, no question is asked")
    .option('--validator <address...>', 'a validator to watch, by its address or its moniker')
    .option('--name <name>', 'what to call the chain (default: its id)', parsedBy(field.name()))
    .option('--channel <type>', 'where alerts go, such as telegram or webhook (default: console)')
    .option('--set <key=value...>', "a key of that channel, such as chat=-100123 or 'token=${TOKEN}'")
    .option('--offline', 'ask no node, and send no test alert')
    .option('--no-test', 'send no test alert');

  printing(program, 'check', 'validate the config', async () => (await import('../commands/check.js')).check).option(
    '--online',
    'also try every source once',
  );

  printing(
    program,
    'gcloud-logs',
    'create or remove the sink, topic and subscription that bring logs from Google Cloud',
    async () => (await import('../commands/gcloud-logs.js')).gcloudLogs,
  ).argument('<action>', 'create or remove', parsedBy(field.oneOf(['create', 'remove'], 'action')));

  command(
    program,
    'schema',
    'print the JSON Schema of the config, for completion in an editor',
    async () => (await import('../commands/schema.js')).schema,
  );

  command(program, 'completion', 'print the script that completes these commands in a shell', async () =>
    (await import('../completion/index.js')).completionOf(program),
  ).argument('<shell>', SHELLS.join(', '), parsedBy(field.oneOf(SHELLS, 'shell')));
}
