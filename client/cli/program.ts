import { Command, type ParseOptionsResult } from 'commander';
import { version } from '../../package.json';
import { EXIT } from './exit';
import { addFiles } from './usage/files';
import { addOperating } from './usage/operating';
import { addReviewing } from './usage/reviewing';
import { addSetup } from './usage/setup';
import { addSwitching, respelled } from './usage/switching';
import { addWatching } from './usage/watching';

export interface CommonOptions {
  config?: string;
  json?: boolean;
}

class Program extends Command {
  override parseOptions(args: string[]): ParseOptionsResult {
    return super.parseOptions(respelled(args));
  }
}

export function createProgram(): Command {
  const program = new Program('nightduty')
    .description('The on-call monitor for blockchain validators that never loses an alert.')
    .version(version)
    .option('-c, --config <place>', 'the config: a file, a folder or a URL (default: nightduty.yaml)')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? EXIT.success : EXIT.badUsage));
  for (const add of [addWatching, addSetup, addFiles, addSwitching, addOperating, addReviewing]) add(program);
  return program;
}
