// Whatever is typed into a chat, on the real desk and read model.
import fc from 'fast-check';
import { LiveConfig } from '../../activities/live-config';
import { readRoster } from '../../activities/sources/cosmos/set/roster';
import { COMMANDS, readMuting } from '../../client/chat/commands';
import { Desk } from '../../client/chat/desk';
import { readOverview } from '../../client/overview';
import { SEVERITIES } from '../../config/severity';
import { checkSignal } from '../../workflows/contract/check-signal';
import { cleanUp, eventually } from '../support/basics';
import { configOf } from '../support/probes';
import { rig } from '../support/rig';
import { awkwardText, ONE_LINE, PATIENCE, runs, SECRET } from './fuzzing';

jest.setTimeout(PATIENCE);
afterEach(cleanUp);

describe('the words of /mute', () => {
  const words = fc
    .tuple(fc.subarray([...SEVERITIES]), fc.option(fc.integer({ min: 1, max: 999 }), { nil: undefined }))
    .chain(([severities, minutes]) => {
      const all = [...severities, ...(minutes ? [minutes % 2 ? `${minutes}m` : `for ${minutes} minutes`] : [])];
      return fc.record({
        order: fc.shuffledSubarray(all, { minLength: all.length }),
        gap: fc.constantFrom(' ', ', ', '\n', '\u00a0'),
        meant: fc.constant({ for: minutes && minutes * 60_000, severities: severities.toSorted() }),
      });
    });

  test('mean the same in any order and case', () => {
    const property = fc.property(words, fc.boolean(), ({ order, gap, meant }, isLoud) => {
      const { for: span, severities = [] } = readMuting(isLoud ? order.join(gap).toUpperCase() : order.join(gap));
      expect({ for: span, severities: severities.toSorted() }).toEqual(meant);
    });
    fc.assert(property, runs(200));
  });

  test('mute nothing when one of them is not understood', () => {
    const stray = fc.constantFrom('hub', 'critcal', '5', '-1h', 'all', '0x10', 'constructor');
    const property = fc.property(words, stray, fc.nat(), ({ order, gap }, word, at) => {
      const args = order.toSpliced(at % (order.length + 1), 0, word).join(gap);
      expect(() => readMuting(args)).toThrow(/^Nothing was muted/);
    });
    fc.assert(property, runs(200));
  });
});

test('any command is answered in plain lines, sends only sound signals, and changes nothing for a stranger', async () => {
  const { alice, hub, monitor } = await rig({ keys: { whole_set: true } });
  const { store } = await monitor.start();
  await eventually(() => readRoster(store, 'hub'));
  await monitor.stop();
  const chat = { type: 'telegram', token: `1:${SECRET}`, chat: -1 };
  const config = new LiveConfig('a test', () =>
    configOf({ channels: { ops: chat, fans: { ...chat, public: true } }, chains: { hub } }),
  );
  const health = { overview: () => readOverview(store, Date.now()), faults: async () => [] };

  const word = fc.oneof(awkwardText, fc.constantFrom('hub', 'Alice', alice.operator, alice.address, 'critical', '2h'));
  const command = fc.record({
    name: fc.constantFrom(...COMMANDS.map(({ name }) => name), 'constructor'),
    args: fc.array(word, { maxLength: 3 }).map((words) => words.join(' ')),
    channel: fc.constantFrom('ops', 'fans'),
    user: fc.record({ id: fc.constantFrom('1', '2', '-3'), name: awkwardText }),
  });

  const property = fc.asyncProperty(command, async ({ name, args, channel, user }) => {
    const signals = [];
    const control = {
      mute: async (_, input) => (signals.push(checkSignal('mute', input)), { target: 'everything' }),
      unmute: async (_, by) => (signals.push(checkSignal('unmute', { by })), { ended: [], remaining: [] }),
      ack: async (_, by) => (signals.push(checkSignal('ack', { by })), []),
    };
    const { signal } = new AbortController();
    const desk = new Desk({ config, store, control, health, claim: async () => true, signal } as never);
    let answer = [];
    const reply = (lines) => ((answer = lines.map(({ text }) => text)), []);
    const from = { chat: { name: channel, options: { admins: ['1'] } }, user, isPublic: async () => false };
    await desk.obey({ id: '1', name, args, ...from, sentAt: Date.now(), reply });

    expect(answer).not.toEqual([]);
    for (const line of answer) expect(line).toMatch(ONE_LINE);
    // These are how the desk passes on a crash.
    expect(answer.join()).not.toMatch(new RegExp(`cannot be done just now|Cannot read|is not a function|${SECRET}`));
    expect(signals.filter((one) => 'fault' in one)).toEqual([]);
    if (user.id !== '1' || channel === 'fans') expect(signals).toEqual([]);
  });
  await fc.assert(property, runs(300));
});
