// Every command and flag. Each command's code is loaded only when it runs, so that the quick ones stay quick.
import { Command, InvalidArgumentError } from 'commander';
import type { z } from 'zod';
import { version } from '../../package.json';
import { SECOND } from '../../config/duration';
import * as field from '../../config/fields';
import { EXIT } from './exit';

export interface CommonOptions {
  config?: string;
  json?: boolean;
}

function parsedBy<T>(schema: z.ZodType<T>): (text: string) => T {
  return (text) => {
    const result = schema.safeParse(text);
    if (result.success) return result.data;
    throw new InvalidArgumentError(
      field
        .describeFaults(result.error)
        .replace(/^(must|is) /, 'It $1 ')
        .replace(/^u/, 'U'),
    );
  };
}

const collect =
  <T>(parse: (text: string) => T) =>
  (text: string, earlier: T[] = []): T[] => [...earlier, ...text.split(',').map(parse)];

const TARGET = 'a chain (hub), or one of its nodes or validators (hub/sentry-1); everything when left out';

export function createProgram(): Command {
  const program = new Command('nightduty')
    .description('The on-call monitor for blockchain validators that never loses an alert.')
    .version(version)
    .option('-c, --config <file>', 'the config file (default: nightduty.yaml)')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? EXIT.success : EXIT.badUsage));

  /** `load` gives the command's function, which takes the options and then the arguments. */
  function command<Options>(
    usage: string,
    description: string,
    load: () => Promise<(options: Options, ...args: never[]) => Promise<void>>,
  ): Command {
    const added = program.command(usage).description(description);
    return added.action(async () =>
      (await load())(added.optsWithGlobals() as Options, ...(added.processedArgs as never[])),
    );
  }
  const printing = (...args: Parameters<typeof command<never>>): Command =>
    command(...args).option('--json', 'print JSON');

  command('run', 'watch what the config names, until stopped', async () => (await import('./commands/run.js')).run)
    .option('--rpc <url...>', "a node's RPC address, to run without a config file")
    .option('--validator <address...>', 'a validator to watch on that node');

  command('demo', 'watch a simulated chain that plays an incident', async () => (await import('../demo/demo.js')).demo);

  printing('check', 'validate the config', async () => (await import('./commands/check.js')).check).option(
    '--online',
    'also try every source once',
  );

  printing(
    'apply',
    'send the config to the running nightduty',
    async () => (await import('./commands/apply.js')).apply,
  );

  printing(
    'status',
    'show what is watched, and what is wrong now',
    async () => (await import('./commands/status.js')).status,
  );

  printing(
    'history',
    'show past notifications, their delivery, and who muted or acknowledged what',
    async () => (await import('./commands/history.js')).history,
  )
    .argument('[target]', TARGET)
    .option('--since <duration>', 'only this far back, such as 12h', parsedBy(field.duration()))
    .option('--limit <number>', 'at most this many, the newest', parsedBy(field.integer(1, 100_000)), 50);

  printing('mute', 'hold back alerts', async () => (await import('./commands/mute.js')).mute)
    .argument('[target]', TARGET)
    .option('--for <duration>', 'for this long, such as 2h (default: until unmuted)', parsedBy(field.duration(SECOND)))
    .option(
      '--severity <severity...>',
      'only these: critical, warning, error, info',
      collect(parsedBy(field.severity())),
    )
    .option('--reason <text>', 'why, for whoever looks next', parsedBy(field.text('a reason', 300)));

  printing(
    'unmute',
    'end mutes; what is still wrong is announced',
    async () => (await import('./commands/mute.js')).unmute,
  ).argument('[target]', TARGET);

  printing(
    'ack',
    "stop an incident's reminders and escalation until it worsens or ends",
    async () => (await import('./commands/mute.js')).ack,
  ).argument('<incident>', 'its id, as an alert or `status` shows it');

  printing(
    'test-alert',
    'send a marked alert and its recovery',
    async () => (await import('./commands/test-alert.js')).testAlerts,
  )
    .argument('[channel]', 'one channel; all when left out')
    .option('--severity <severity>', 'the severity to send it with', parsedBy(field.severity()), 'critical');

  const height = parsedBy(field.integer(1, 1e15));
  printing(
    'report',
    "show the signing record of a past range, and the alerts that today's rules would have raised",
    async () => (await import('./commands/report.js')).report,
  )
    .argument('<chain>', 'its name in the config')
    .option('--from <height>', 'the first height', height)
    .option('--to <height>', 'the last height (default: the newest)', height)
    .option('--since <duration>', 'in place of --from: this far back, such as 7d', parsedBy(field.duration(SECOND)))
    .option('--csv', 'print CSV')
    .option('--html', 'print a page that stands alone');

  printing(
    'verify',
    'watch for a time in a throw-away state, and fail if a rule fires or a source is never read',
    async () => (await import('./commands/verify.js')).verify,
  )
    .option('--for <duration>', 'for this long (default: 10m)', parsedBy(field.duration(SECOND)))
    .option('--fail-fast', 'stop at the first rule that fires')
    .option('--junit <file>', 'also write the verdicts as JUnit XML')
    .option('--notify', "send alerts to the config's channels");

  printing(
    'gcloud-logs',
    'create or remove the sink, topic and subscription that bring logs from Google Cloud',
    async () => (await import('./commands/gcloud-logs.js')).gcloudLogs,
  ).argument('<action>', 'create or remove', parsedBy(field.oneOf(['create', 'remove'], 'action')));

  return program;
}
