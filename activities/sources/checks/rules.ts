// The rules by which the checks tell that they cannot see.
import { monitorFailing } from '../monitor-failing';
import { rule, UNKNOWN } from '../rule';

/** Why it fails: null when it does not, undefined until that is known. */
interface Trouble {
  what: string;
  problem?: string | null;
}

const isFailing = ({ problem }: Trouble): boolean | typeof UNKNOWN =>
  problem === undefined ? UNKNOWN : problem !== null;

export const providerFailing = rule<Trouble & { resource: string }>({
  name: 'provider_failing',
  about: "A resource's port or log cannot be read, or lacks what a check reads. Its checks wait.",
  unit: 'none',
  defaults: { severity: 'error', for: '1m' },
  follows: ['node_down', 'node_syncing', 'no_usable_node'],
  measure: isFailing,
  describe: ({ what, resource, problem }) => ({ lines: [`The ${what} of ${resource} cannot be read`, problem ?? ''] }),
  recovery: ({ what, resource }) => `The ${what} of ${resource} can be read again`,
});

export const discoveryFailing = rule<Trouble>({
  name: 'discovery_failing',
  about:
    'A file of resources, or the list of pods, cannot be read. The resources that it gave before are still checked.',
  unit: 'none',
  defaults: { severity: 'error', for: '1m' },
  measure: isFailing,
  describe: ({ what, problem }) => ({ lines: [`The resources in ${what} cannot be listed`, problem ?? ''] }),
  recovery: ({ what }) => `The resources in ${what} can be listed again`,
});

export const pluginFailing = rule<Trouble>({
  name: 'plugin_failing',
  about: 'A plug-in cannot be loaded, or one of its checks throws or never answers. All else goes on.',
  unit: 'none',
  defaults: { severity: 'error', clear_after: '1m' },
  measure: isFailing,
  describe: ({ what, problem }) => ({ lines: [`The plug-in ${what} fails`, problem ?? ''] }),
  recovery: ({ what }) => `The plug-in ${what} works again`,
});

export const OWN_RULES = [providerFailing, discoveryFailing, pluginFailing, monitorFailing];
