import type { Severity } from '../../../config/severity';
import { channelId } from '../../../workflows/contract/ids';
import type { ChannelStatus } from '../../../workflows/contract/status';
import type { Control } from '../../control';
import { pick } from '../../target';
import { testAlert } from '../../test-alert';
import { readWhereabouts } from '../config-file';
import { connect } from '../connect';
import { EXIT } from '../exit';
import type { CommonOptions } from '../program';
import { print, table } from '../render';

export async function testAlerts(options: CommonOptions & { severity: Severity }, channel?: string): Promise<void> {
  const control = await connect(await readWhereabouts(options));
  const known = await control.channels();
  const chosen = channel === undefined ? await withoutPublic(control, known) : [pick(channel, known, 'channel')];
  const channels = await Promise.all(chosen.map((name) => testAlert(control, name, options.severity)));
  print(
    options,
    { channels },
    table(channels.map((one) => [one.delivered ? 'ok' : 'FAILED', one.channel, one.detail])),
  );
  if (channels.some(({ delivered }) => !delivered)) process.exitCode = EXIT.failed;
}

/** A public channel is tested only when it is named. */
async function withoutPublic(control: Control, names: string[]): Promise<string[]> {
  const statuses = await Promise.all(names.map((name) => control.query<ChannelStatus>(channelId(name))));
  return statuses.filter((status) => !status.public).map(({ name }) => name);
}
