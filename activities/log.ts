import { oneLine } from '../config/text';

export interface LogLine {
  /** Rises by one with each line of this process. */
  serial: number;
  at: string;
  level: 'info' | 'warn' | 'error';
  text: string;
}

const LINES_KEPT = 300;
const recent: LogLine[] = [];

function write(level: LogLine['level'], message: string): void {
  const line = {
    serial: (recent.at(-1)?.serial ?? 0) + 1,
    at: new Date().toISOString(),
    level,
    text: oneLine(message, 2000),
  };
  if (recent.push(line) > LINES_KEPT) recent.shift();
  process.stderr.write(`${line.at} ${level.padEnd(5)} ${line.text}\n`);
}

/** What nightduty says about itself. It goes to stderr, so that stdout holds only the console channel's alerts. */
export const log = {
  info: (message: string): void => write('info', message),
  warn: (message: string): void => write('warn', message),
  error: (message: string): void => write('error', message),
};

export function logSince(serial: number): LogLine[] {
  return recent.filter((line) => line.serial > serial);
}
