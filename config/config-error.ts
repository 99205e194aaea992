/** Everything that is wrong with a config, one line each. */
export class ConfigError extends Error {
  constructor(readonly problems: string[]) {
    super(problems.join('\n'));
  }
}

export const MOST_PROBLEMS = 100;
