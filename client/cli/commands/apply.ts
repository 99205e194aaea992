import { fingerprintOfConfig } from '../../../activities/live-config';
import { registry } from '../../../activities/registry';
import { readConfig } from '../config-file';
import { connect } from '../connect';
import type { CommonOptions } from '../program';
import { describeApplied, print } from '../render';

export async function apply(options: CommonOptions): Promise<void> {
  const config = await readConfig(options, registry);
  const control = await connect(config);
  const { request, problems, ...result } = await control.apply({ fingerprint: fingerprintOfConfig(config) });
  if (problems !== undefined) throw new Error(problems.join('\n'));
  print(options, result, describeApplied(result));
  if (result.behind)
    throw new Error(['Not every worker has it. The others watch nothing until they do.', ...result.behind].join('\n'));
}
