// The tools that nightduty replaces, and how their configs are told from its own.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '../../config/limits';
import { readTextFile } from '../../config/text-file';

export const TOOLS = ['tenderduty', 'missed-blocks-checker', 'panic'] as const;

export type Tool = (typeof TOOLS)[number];

/** Where tenderduty has a file for each chain. */
export const CHAINS_FOLDER = 'chains.d';

/** PANIC's export repeats the description of every alert for every chain. */
export const EXPORT_BYTES = 16 * LIMITS.configBytes;

/** A check of the user's own may have any word as the name of a label. */
const OURS = /^(checks|resources|channels)[ \t]*:|"(checks|resources|channels)"\s*:/im;

const SIGNS: Record<Tool, RegExp> = {
  tenderduty: /^[ \t"]*(valoper_address|enable_dashboard|node_down_alert_minutes|default_alert_config)"?[ \t]*:/im,
  'missed-blocks-checker': /^[ \t]*(\[\[[ \t]*chains[ \t]*\]\]|rpc-endpoints[ \t]*=)/im,
  panic: /"(base_chain|config_type)"\s*:/,
};

/** The tool whose config is at `path`, if any. */
export function toolOf(path: string): Tool | undefined {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) return panicFolderIn(path) === undefined ? undefined : 'panic';
    // A pipe can be read only once.
    const text = stats.isFile() ? readTextFile(path, Math.min(stats.size, EXPORT_BYTES)) : '';
    return OURS.test(text) ? undefined : TOOLS.find((tool) => SIGNS[tool].test(text));
  } catch {
    return undefined;
  }
}

/** PANIC's `config` folder, given that or the one above it. */
export function panicFolderIn(path: string): string | undefined {
  const parts = ['general/alerts_config.ini', 'channels', 'chains/cosmos', 'chains/substrate', 'chains/chainlink'];
  return [path, join(path, 'config')].find((folder) =>
    [...parts, 'general/systems_config.ini', 'general/github_repos_config.ini'].some((part) =>
      existsSync(join(folder, part)),
    ),
  );
}
