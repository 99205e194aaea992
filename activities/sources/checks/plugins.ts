import { inProcess, type PluginRunner } from '../../plugins/calls';
import { PluginHost } from '../../plugins/host';
import { minaChecks } from '../mina/checks';
import type { ChecksOptions } from './config';
import type { ProviderPlan } from './plan';
import { type Port, portOf } from './ports';
import { resourceFor } from './verdicts';

/** The plug-ins of one set of checks. */
export class Plugins {
  /** By name, of those that could be loaded. */
  readonly runners = new Map<string, PluginRunner>();

  constructor(private readonly options: ChecksOptions) {
    for (const { name, file, problem } of options.plugins)
      if (problem === undefined)
        this.runners.set(name, file === undefined ? inProcess(minaChecks) : new PluginHost(file));
  }

  portOf(current: () => ProviderPlan): Port {
    const offering: Parameters<typeof portOf>[1] = (provider) => {
      const { name = '' } = this.options.plugins.find(({ providers }) => providers.includes(provider)) ?? {};
      const runner = this.runners.get(name);
      return runner && { name, runner };
    };
    return portOf(current, offering, () => resourceFor(current().resource, this.options.classes));
  }

  async close(): Promise<void> {
    await Promise.all([...this.runners.values()].map((runner) => runner.close()));
  }
}
