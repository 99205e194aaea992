// The `maintenance:` list: mutes that are planned ahead.
import type { z } from 'zod';
import { DAY, HOUR, MINUTE } from './duration';
import * as field from './fields';
import { LIMITS } from './limits';
import { instantOf, type Schedule } from './schedule';
import type { Severity } from './severity';
import { offsetsOf, readTimeZone } from './time-zone';

/** As the wall clock shows it. */
interface WallTime {
  /** Midnight of its day. Absent when it recurs. */
  date?: number;
  time: number;
}

export interface MaintenanceConfig {
  from: WallTime;
  to: WallTime;
  days?: number[];
  timezone: string;
  /** Everything when absent. */
  targets?: string[];
  severities?: Severity[];
  reason?: string;
}

const WEEK = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];

const day = field.scalar('a day of the week, such as mon', (text) => {
  const index = text.length < 3 ? -1 : WEEK.findIndex((name) => name.startsWith(text.toLowerCase()));
  return index === -1 ? undefined : index;
});

const wallTime = field.scalar('a time such as 02:30, or a date and a time such as 2027-01-31 02:30', (text) => {
  const [, written, hours, minutes] = /^(?:(2\d{3}-\d\d-\d\d)[ T])?(\d\d?):([0-5]\d)(?::00)?$/i.exec(text) ?? [];
  const time = Number(hours) * HOUR + Number(minutes) * MINUTE;
  if (!(time <= DAY)) return undefined;
  if (written === undefined) return { time };
  const date = Date.parse(written);
  if (new Date(date || 0).toISOString().startsWith(written)) return { date, time };
  throw new field.BadValue('is no day of the calendar.');
});

function faultOf({ from, to, days }: MaintenanceConfig): field.Fault | undefined {
  if ((from.date === undefined) !== (to.date === undefined)) {
    return { path: ['to'], message: 'must have a date if from has one, and none if it has none.' };
  }
  if (from.date === undefined || to.date === undefined) {
    const message = 'is the same as from. For a whole day, write 00:00 to 24:00.';
    return from.time === to.time ? { path: ['to'], message } : undefined;
  }
  if (days !== undefined)
    return { path: ['days'], message: 'is for a window that recurs. Leave it out, or the dates.' };
  return to.date + to.time > from.date + from.time ? undefined : { path: ['to'], message: 'must be later than from.' };
}

const window = field
  .section({
    from: wallTime,
    to: wallTime,
    days: field.someOf(day, 'days', 7, 'every day').optional(),
    timezone: field.scalar('the name of a time zone, such as Europe/Berlin', readTimeZone).default('UTC'),
    targets: field.someOf(field.text('a target', 300), 'targets', LIMITS.chains, 'everything').optional(),
    severities: field.severities().optional(),
    reason: field.text('a reason', 300).optional(),
  })
  .transform((one, context) => {
    const fault = faultOf(one);
    if (fault) context.addIssue({ code: 'custom', ...fault });
    return one;
  });

export const maintenance: z.ZodType<MaintenanceConfig[]> = field
  .list(window, 'windows', LIMITS.maintenanceWindows)
  .default([])
  .describe('Mutes that are planned ahead.');

export function scheduleOf({ from, to, days, timezone }: MaintenanceConfig, now: number): Schedule {
  const offsets = offsetsOf(timezone, new Date(from.date ?? now).getUTCFullYear());
  if (from.date !== undefined && to.date !== undefined) {
    return { from: instantOf(from.date + from.time, offsets), until: instantOf(to.date + to.time, offsets) };
  }
  const until = to.time > from.time ? to.time : to.time + DAY;
  return { days: days ?? [...WEEK.keys()], from: from.time, until, offsets };
}
