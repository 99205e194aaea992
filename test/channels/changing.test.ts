// A send that falls between the worker's taking a new config and the channel workflow's hearing of it.
import { MockActivityEnvironment } from '@temporalio/testing';
import { channelActivities } from '../../activities/channels/activities';
import { fingerprintOfConfig, LiveConfig } from '../../activities/live-config';
import { plannedChannels } from '../../activities/plan';
import { Store } from '../../activities/store/store';
import { Twilio } from '../services/twilio';
import { cleanUp, onCleanup, tempDir } from '../support/basics';
import { notification } from '../support/notifications';
import { configOf } from '../support/probes';

afterEach(cleanUp);

test('places no call that the workflow would place again, unless the workflow never hears', async () => {
  const [twilio, store] = [await new Twilio().start(), await Store.open(tempDir())];
  onCleanup(() => store.close());
  const config = new LiveConfig('a test', () => configOf({ channels: { phone: twilio.config } }));
  const { send } = channelActivities({ config, store } as never);
  const parcel = { notifications: [notification('Alice is jailed')], at: 0, known: {} };
  const sendAs = ([{ spec }]) => new MockActivityEnvironment().run(send, spec, parcel);
  const before = plannedChannels(config.current);

  twilio.revoke();
  await config.adopt(fingerprintOfConfig(await config.read()));
  expect([await sendAs(before), twilio.seen]).toEqual([{ result: 'retry', detail: 'its config is being changed' }, []]);
  expect(await sendAs(plannedChannels(config.current))).toMatchObject({ result: 'underway' });

  const now = performance.now.bind(performance);
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => now() + 30_000);
  onCleanup(() => clock.mockRestore());
  expect([await sendAs(before), twilio.seen.length]).toMatchObject([{ result: 'underway' }, 2]);
});
