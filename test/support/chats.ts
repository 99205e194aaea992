import { eventually, soon } from './basics';

export const listening = (monitor, bots = 1) =>
  eventually(() => monitor.running.stderr.split('Listening for commands').length > bots);

/** Does something in a chat, and gives the next message that says `answer`. */
export async function after(service, act, answer: RegExp) {
  const before = service.seen.length;
  await act();
  await soon(() =>
    expect(service.seen.slice(before).map(({ text }) => text)).toContainEqual(expect.stringMatching(answer)),
  );
  return service.seen.slice(before).find(({ text }) => answer.test(text));
}

export const ask = (service, line, answer, who = {}) => after(service, () => service.say(line, who), answer);
