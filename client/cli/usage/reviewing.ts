// The commands that judge a stretch of time, past or to come.
import type { Command } from 'commander';
import { SECOND } from '../../../config/duration';
import * as field from '../../../config/fields';
import { parsedBy, printing } from './declare';

export function addReviewing(program: Command): void {
  const height = parsedBy(field.integer(1, 1e15));
  printing(
    program,
    'report',
    "show the signing record of a past range, and the alerts that today's rules would have raised",
    async () => (await import('../commands/report.js')).report,
  )
    .argument('<chain>', 'its name in the config')
    .option('--from <height>', 'the first height', height)
    .option('--to <height>', 'the last height (default: the newest)', height)
    .option('--since <duration>', 'in place of --from: this far back, such as 7d', parsedBy(field.duration(SECOND)))
    .option('--csv', 'print CSV')
    .option('--html', 'print a page that stands alone');

  printing(
    program,
    'verify',
    'watch for a time in a throw-away state, and fail if a rule fires or a source is never read',
    async () => (await import('../commands/verify.js')).verify,
  )
    .option('--for <duration>', 'for this long (default: 10m)', parsedBy(field.duration(SECOND)))
    .option('--fail-fast', 'stop at the first rule that fires')
    .option('--junit <file>', 'also write the verdicts as JUnit XML')
    .option('--notify', "send alerts to the config's channels");
}
