// The slashing parameters, and what changes in them.
import { formatDuration } from '../../../config/duration';
import { count, formatNumber } from '../../../config/text';
import { NoAnswer } from '../nodes/failover';
import type { Chain } from './chain';
import type { SlashingParams } from './modules/slashing';
import { slashingParamsChanged } from './surveys/rules';

const WORDING: [key: keyof SlashingParams, what: string, show: (value: number) => string][] = [
  ['window', 'the window', (blocks) => count(blocks, 'block')],
  ['maxMissed', 'the most that may be missed in it', formatNumber],
  ['jailMs', 'the time in jail', formatDuration],
  ['downtimeSlash', 'the slash for downtime', (percent) => `${percent}%`],
  ['doubleSignSlash', 'the slash for a double sign', (percent) => `${percent}%`],
];

/** A failure is kept in `paramsFailure`. Without the parameters there is no forecast, but a jailing can still be seen. */
export async function readParams(chain: Chain): Promise<void> {
  try {
    chain.params = (await chain.modules.params.get()) ?? null;
    chain.paramsFailure = undefined;
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error;
    chain.paramsFailure = error;
    return;
  }
  const { params, memory, name } = chain;
  const { params: before = params, cursor } = memory;
  Object.assign(memory, { window: params?.window ?? 0, params: params ?? before ?? undefined });
  if (!params || !before) return;
  const changes = WORDING.filter(([key]) => params[key] !== before[key]);
  if (changes.length === 0) return;
  const lines = [
    `The slashing parameters of ${name} have changed`,
    ...changes.map(([key, what, show]) => `${what} is now ${show(params[key])}, and was ${show(before[key])}`),
  ];
  const values = { window: params.window, max_missed: params.maxMissed };
  chain.tell({ rule: slashingParamsChanged, at: Date.now(), span: [cursor, cursor], lines, values });
}
