// What `compat` needs so that the old tool's metrics go on as they were.
import { withNames } from '../../activities/sources/nodes/names';
import type { Labels } from '../../config/compat';
import type { Subject } from './draft';
import { holdsKey } from './secrets';

/** The old labels of a chain and its nodes, where they are not our names. */
export function labelsOf(chain: string, oldName: string, nodes: Subject[]): Labels {
  const urls = nodes.map(({ rpc }) => ({
    written: String(rpc),
    url: String(rpc).replace(/^(tcp|ws)(?=s?:)/i, 'http'),
  }));
  const named = withNames<(typeof urls)[number] & { name?: string }>(
    urls.filter(({ url }) => URL.canParse(url)),
    ({ url }) => url,
  );
  const ofNodes = named.filter(({ name, written }) => name !== written && !holdsKey(written));
  return {
    ...(oldName !== chain && oldName !== '' && { [chain]: oldName }),
    ...Object.fromEntries(ofNodes.map(({ name, written }) => [`${chain}/${name}`, written])),
  };
}

/** Moves our own dashboard when the old metrics are on its port. */
export function awayFrom(metrics: string | undefined): object {
  return metrics?.endsWith(':8888') ? { http: { listen: '127.0.0.1:8889' } } : {};
}
