// What nightduty asks of a plug-in, wherever that runs.
import type { Case, Json, Notification, Plugin, Resource } from './api';

export type Call =
  | { to: 'describe' }
  | { to: 'check'; name: string; cases: Case[] }
  | { to: 'provider'; name: string; resource: Resource; settings: Record<string, Json> }
  | { to: 'channel'; name: string; notification: Notification; settings: Record<string, Json> };

/** What a plug-in offers. Its checks are as the config would give them. */
export interface Manifest {
  checks: Record<string, { declared: unknown; hasFunction: boolean }>;
  providers: string[];
  channels: string[];
}

export interface PluginRunner {
  /** Rejects with why the plug-in failed. */
  call(call: Call): Promise<unknown>;
  close(): Promise<void>;
}

export function manifestOf({ checks = {}, providers = {}, channels = {} }: Plugin): Manifest {
  const described = Object.entries(checks).map(([name, check]) => {
    // JSON leaves the functions out.
    const declared: unknown = JSON.parse(JSON.stringify(check));
    return [name, { declared, hasFunction: 'validate' in check || 'validateAll' in check }] as const;
  });
  return { checks: Object.fromEntries(described), providers: Object.keys(providers), channels: Object.keys(channels) };
}

function offered<T>(all: Record<string, T> | undefined, { to, name }: { to: string; name: string }): T {
  if (all?.[name] === undefined) throw new Error(`it has no ${to} called ${name}`);
  return all[name];
}

export async function answer(plugin: Plugin, call: Call): Promise<unknown> {
  switch (call.to) {
    case 'describe':
      return manifestOf(plugin);
    case 'provider':
      return offered(plugin.providers, call)(call.resource, call.settings);
    case 'channel':
      return void (await offered(plugin.channels, call)(call.notification, call.settings));
    case 'check': {
      const check = offered(plugin.checks, call);
      return check.validateAll
        ? check.validateAll(call.cases)
        : Promise.all(call.cases.map(async (one) => check.validate?.(one)));
    }
  }
}

/** For one that is part of nightduty, and needs no thread. */
export function inProcess(plugin: Plugin): PluginRunner {
  return { call: (call) => answer(plugin, call), close: () => Promise.resolve() };
}
