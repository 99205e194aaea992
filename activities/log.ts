import { oneLine } from '../config/text';

function write(level: string, message: string): void {
  process.stderr.write(`${new Date().toISOString()} ${level} ${oneLine(message, 2000)}\n`);
}

/** What nightduty says about itself. It goes to stderr, so that stdout holds only the console channel's alerts. */
export const log = {
  info: (message: string): void => write('info ', message),
  warn: (message: string): void => write('warn ', message),
  error: (message: string): void => write('error', message),
};
