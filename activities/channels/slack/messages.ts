// Limits: https://docs.slack.dev/reference/block-kit/blocks
import type { Outcome } from '../../../workflows/contract/delivery';
import type { ChatMessage } from '../chat';
import { asText, escapeTags, type Line, split } from '../wording';
import { callApi, callHook } from './api';
import type { SlackOptions } from './config';

/** Slack advises 4,000 characters a message. The rest is room for mentions. */
const MOST = { characters: 3600, inASection: 3000, links: 10 };

const textOf = (lines: Line[]): string => escapeTags(lines.map(asText).join('\n'));

export function inParts(lines: Line[]): Line[][] {
  const links = (part: Line[]): number => part.filter(({ kind }) => kind === 'link').length;
  return split(lines, (part) => textOf(part).length <= MOST.characters && links(part) <= MOST.links);
}

/** Strangers' words go in `plain_text`, since Slack's own markup has no escape for `*` or `_`. */
export function payloadOf({ lines, calls, buttons }: ChatMessage, mentions: string[] = []): object {
  const plainText = (text: string): object => ({ type: 'plain_text', text, emoji: false });
  const markup = (text: string): object => ({ type: 'mrkdwn', text, verbatim: true });
  const called = calls ? mentions.join(' ') : '';
  const blocks: object[] = called ? [{ type: 'section', text: markup(called) }] : [];
  const isLink = ({ kind }: Line): boolean => kind === 'link';
  for (const part of split(lines, (some) => !some.some(isLink) && textOf(some).length <= MOST.inASection)) {
    const text = textOf(part).trim();
    if (part.some(isLink)) blocks.push({ type: 'context', elements: [markup(`<${text.replaceAll('|', '%7C')}>`)] });
    else if (text !== '') blocks.push({ type: 'section', text: plainText(text) });
  }
  const elements = buttons.map(({ label, data }) => ({
    type: 'button',
    text: plainText(label),
    action_id: data,
    value: data,
  }));
  if (elements.length > 0) blocks.push({ type: 'actions', elements });
  // `text` is what a phone's notification shows.
  return {
    text: `${textOf(lines)}\n${called}`.trim(),
    mrkdwn: false,
    blocks,
    unfurl_links: false,
    unfurl_media: false,
  };
}

export async function post(options: SlackOptions, message: ChatMessage, signal: AbortSignal): Promise<Outcome> {
  const { webhook, token = '', channel, mentions, url } = options;
  const payload = payloadOf(message, mentions);
  if (webhook !== undefined) return callHook(webhook, payload, signal);
  return (await callApi(url, token, 'chat.postMessage', { channel, ...payload }, signal)).outcome;
}
