// The commands that look after an installed nightduty.
import type { Command } from 'commander';
import { SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import { collect, parsedBy, printing } from './declare';

const TARGET = 'a chain (hub), or one of its nodes or validators (hub/sentry-1); everything when left out';

export function addOperating(program: Command): void {
  printing(
    program,
    'apply',
    'send the config to the running nightduty',
    async () => (await import('../commands/apply.js')).apply,
  );

  printing(
    program,
    'status',
    'show what is watched, and what is wrong now',
    async () => (await import('../commands/status.js')).status,
  );

  printing(
    program,
    'history',
    'show past notifications, their delivery, and who muted or acknowledged what',
    async () => (await import('../commands/history.js')).history,
  )
    .argument('[target]', TARGET)
    .option('--since <duration>', 'only this far back, such as 12h', parsedBy(field.duration()))
    .option('--limit <number>', 'at most this many, the newest', parsedBy(field.integer(1, 100_000)), 50);

  printing(program, 'mute', 'hold back alerts', async () => (await import('../commands/mute.js')).mute)
    .argument('[target]', TARGET)
    .option('--for <duration>', 'for this long, such as 2h (default: until unmuted)', parsedBy(field.duration(SECOND)))
    .option(
      '--severity <severity...>',
      'only these: critical, warning, error, info',
      collect(parsedBy(field.severity())),
    )
    .option('--reason <text>', 'why, for whoever looks next', parsedBy(field.text('a reason', 300)));

  printing(
    program,
    'unmute',
    'end mutes; what is still wrong is announced',
    async () => (await import('../commands/mute.js')).unmute,
  ).argument('[target]', TARGET);

  printing(
    program,
    'ack',
    "stop an incident's reminders and escalation until it worsens or ends",
    async () => (await import('../commands/mute.js')).ack,
  ).argument('<incident>', 'its id, as an alert or `status` shows it');

  printing(
    program,
    'test-alert',
    'send a marked alert and its recovery',
    async () => (await import('../commands/test-alert.js')).testAlerts,
  )
    .argument('[channel]', 'one channel; all when left out')
    .option('--severity <severity>', 'the severity to send it with', parsedBy(field.severity()), 'critical');

  printing(
    program,
    'backup',
    'save all state in one file, without stopping',
    async () => (await import('../commands/backup.js')).backup,
  )
    .argument('[file]', 'a file, a folder for one that is named by the time, or - for stdout (default: this folder)')
    .option('--force', 'replace the file if it exists');

  printing(
    program,
    'restore',
    'bring a backup back, while nightduty is stopped',
    async () => (await import('../commands/backup.js')).restore,
  )
    .argument('<file>', 'what `backup` saved, or - for stdin')
    .option('--force', 'set aside the state that is there, and replace it');
}
