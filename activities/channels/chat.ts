// What the messages of all chat services have in common.
import type { Outcome, Parcel } from '../../workflows/contract/delivery';
import type { Request } from './bot';
import { inSteps } from './channel';
import { type Line, type Subscribers, together } from './wording';

const MOST_IN_FULL = 4;

export interface Button {
  label: string;
  /** Comes back when it is pressed. Telegram allows 64 bytes. */
  data: string;
}

export interface ChatMessage {
  lines: Line[];
  /** Whether the operator's mentions lead it. */
  calls: boolean;
  buttons: Button[];
}

interface Service {
  /** Leaves room for the mentions. */
  split(lines: Line[]): Line[][];
  hasButtons: boolean;
  subscribers?: Subscribers;
  post(message: ChatMessage, index: number): Promise<Outcome>;
}

export function sendToChat(parcel: Parcel, service: Service): Promise<Outcome> {
  const { notifications, at } = parcel;
  const urgent = notifications.filter(
    ({ severity, status, values }) => severity === 'critical' && status !== 'resolved' && !values.past,
  );
  const open = urgent.find(({ status }) => status !== 'event');
  const buttons = [
    { label: 'Acknowledge', data: `ack:${open?.id}` },
    { label: 'Mute 1 h', data: `mute:${open?.id}` },
  ];
  const messages = service
    .split(together(notifications, at, MOST_IN_FULL, service.subscribers))
    .map((lines, index, all) => ({
      lines,
      calls: index === 0 && urgent.length > 0,
      buttons: index === all.length - 1 && open && service.hasButtons ? buttons : [],
    }));
  return inSteps(messages, parcel, (message, index) => service.post(message, index));
}

export function asReply(lines: Line[]): ChatMessage {
  return { lines, calls: false, buttons: [] };
}

export function readButton(data: string): Request | undefined {
  const [, name, about] = /^(ack|mute):([\w-]{1,59})$/.exec(data) ?? [];
  return name === undefined ? undefined : { name, args: name === 'mute' ? '1h' : '', about };
}
