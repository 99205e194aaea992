import { styleText } from 'node:util';
import type { Notification } from '../../../workflows/contract/notifications';
import { channelType, DELIVERED } from '../channel';
import { inFull } from '../wording';

const COLOURS = { critical: 'red', error: 'magenta', warning: 'yellow', info: 'cyan' } as const;

function render(notification: Notification): string {
  const { at, status, severity } = notification;
  const paint = (colour: Parameters<typeof styleText>[0], text: string): string =>
    process.stdout.isTTY && process.stdout.hasColors() ? styleText(colour, text) : text;
  const lines = inFull(notification, Date.parse(at)).map(({ kind, label, text }) => {
    if (label) return `${paint(status === 'resolved' ? 'green' : COLOURS[severity], label)}  ${text}`;
    return `  ${kind === 'footer' ? paint('dim', `${text}, ${at}`) : text}`;
  });
  return `${lines.join('\n')}\n`;
}

export const consoleChannel = channelType({
  keys: () => ({}),
  send: (_options, { notifications: [notification] }) =>
    new Promise((resolve, reject) => {
      process.stdout.write(render(notification), (error) => (error ? reject(error) : resolve(DELIVERED)));
    }),
});
