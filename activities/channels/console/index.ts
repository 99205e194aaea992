import { styleText } from 'node:util';
import type { Notification } from '../../../workflows/contract/notifications';
import { channelType, DELIVERED } from '../channel';
import { labelOf, textOf } from '../wording';

const COLOURS = { critical: 'red', error: 'magenta', warning: 'yellow', info: 'cyan' } as const;

function render(notification: Notification): string {
  const { at, status, severity, rule, incident } = notification;
  const paint = (colour: Parameters<typeof styleText>[0], text: string): string =>
    process.stdout.isTTY && process.stdout.hasColors() ? styleText(colour, text) : text;
  const [headline, ...rest] = textOf(notification);
  const label = paint(status === 'resolved' ? 'green' : COLOURS[severity], labelOf(notification));
  const footer = paint('dim', `${rule}, incident ${incident}, ${at}`);
  return [`${label}  ${headline}`, ...[...rest, footer].map((line) => `  ${line}`), ''].join('\n');
}

export const consoleChannel = channelType({
  keys: () => ({}),
  send: (_options, notification) =>
    new Promise((resolve, reject) => {
      process.stdout.write(render(notification), (error) => (error ? reject(error) : resolve(DELIVERED)));
    }),
});
