// The top-level keys `resources`, `classes`, `checks` and `plugins`.
import type { z } from 'zod';
import type { Config, OwnChecks } from '../../../config/config';
import type { Fault } from '../../../config/fields';
import { rulesSchema } from '../../../config/rule-settings';
import { suggest } from '../../../config/suggest';
import { messageOf, oneLine } from '../../../config/text';
import type { PluginChannelOptions } from '../../channels/plugin';
import { manifestOf } from '../../plugins/calls';
import { type LoadedPlugin, plugins } from '../../plugins/config';
import { minaChecks } from '../mina/checks';
import { defaultsOf } from '../rule';
import { checksIn, type ChecksOptions, rulesOfChecks } from './config';
import { type CheckOptions, checks } from './config/checks';
import { classes, resources } from './config/resources';
import { OWN_RULES } from './rules';

type Plugin = LoadedPlugin & { checks: CheckOptions[] };

function withChecks(plugin: LoadedPlugin): Plugin {
  try {
    return { ...plugin, checks: plugin.manifest ? checksIn(plugin.manifest, plugin.name) : [] };
  } catch (error) {
    return { ...plugin, checks: [], problem: oneLine(messageOf(error), 300) };
  }
}

/** A check in the config takes the place of a plug-in's with the same name. */
function allChecks(own: CheckOptions[], loaded: Plugin[]): CheckOptions[] {
  return [...new Map([...loaded.flatMap((plugin) => plugin.checks), ...own].map((one) => [one.name, one])).values()];
}

export function ownChecks(written: { checks: unknown; plugins: unknown }, folder: string): OwnChecks {
  const pluginList = plugins(folder, manifestOf(minaChecks)).transform((all) => all.map(withChecks));
  // What is wrong with these two is told when the whole file is parsed.
  const loaded = pluginList.safeParse(written.plugins ?? undefined).data;
  const own = checks.safeParse(written.checks ?? undefined).data;
  const rules = { ...rulesOfChecks(allChecks(own ?? [], loaded ?? [])), ...defaultsOf(OWN_RULES) };
  const areRulesKnown =
    own !== undefined && loaded !== undefined && loaded.every(({ problem }) => problem === undefined);
  const keys = {
    resources: resources(folder, rulesSchema(rules, areRulesKnown)),
    classes,
    checks,
    plugins: pluginList,
  };

  function finish(
    top: Record<string, unknown>,
    channels: Config['channels'],
    context: z.RefinementCtx,
  ): ReturnType<OwnChecks['finish']> {
    const parsed = top as z.output<z.ZodObject<typeof keys>>;
    const { listed, discoveries } = parsed.resources;
    const all = allChecks(parsed.checks, parsed.plugins);
    const faults = [...linkChannels(channels, parsed.plugins), ...unknownProviders(parsed.checks, parsed.plugins)];
    for (const fault of faults) context.addIssue({ code: 'custom', ...fault });
    if (all.length === 0 && parsed.plugins.every(({ problem }) => problem === undefined)) return undefined;

    const options: ChecksOptions = {
      checks: all,
      classes: parsed.classes,
      resources: listed.map(({ rules: _, ...resource }) => resource),
      discoveries,
      plugins: parsed.plugins.map(({ manifest, checks: _, ...plugin }) => ({
        ...plugin,
        providers: manifest?.providers ?? [],
      })),
    };
    const paces = Object.fromEntries(all.map(({ name, rule: { flapping, limit } }) => [name, { flapping, limit }]));
    return {
      rules,
      paces,
      subjects: listed.map(({ name, rules: own }) => ({ name, rules: own })),
      isOpen: discoveries.length > 0,
      options,
    };
  }

  return { keys, rules, areRulesKnown, finish };
}

/** Nothing while a plug-in that could not be loaded may be the one that has it. */
function notOffered(name: string, kind: 'providers' | 'channels', loaded: LoadedPlugin[]): string | undefined {
  const known = loaded.flatMap(({ manifest }) => manifest?.[kind] ?? []);
  if (known.includes(name) || loaded.some(({ manifest }) => manifest === undefined)) return undefined;
  return `no plug-in has this. ${known.length > 0 ? suggest(name, known) : 'List its file under plugins.'}`;
}

/** Tells each channel of the type `plugin` whose it is. */
function linkChannels(channels: Config['channels'], loaded: LoadedPlugin[]): Fault[] {
  return Object.entries(channels).flatMap(([name, channel]) => {
    if (channel.type !== 'plugin') return [];
    const options = channel.options as PluginChannelOptions;
    const owner = loaded.find(({ manifest }) => manifest?.channels.includes(options.use));
    options.plugin = owner && { name: owner.name, file: owner.file, digest: owner.digest };
    const message = notOffered(options.use, 'channels', loaded);
    return message ? { path: ['channels', name, 'use'], message } : [];
  });
}

function unknownProviders(own: CheckOptions[], loaded: LoadedPlugin[]): Fault[] {
  return own.flatMap(({ name, statistics }) =>
    Object.values(statistics)
      .flatMap(({ reads }) => reads)
      .flatMap((read) => {
        const message = 'provider' in read && notOffered(read.provider, 'providers', loaded);
        return message ? { path: ['checks', name, 'read', 'provider'], message } : [];
      }),
  );
}
