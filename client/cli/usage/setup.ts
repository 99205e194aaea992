// The commands that make and check a config.
import type { Command } from 'commander';
import * as field from '../../../config/fields';
import { parsedBy, printing } from './declare';

export function addSetup(program: Command): void {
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
}
