// A directory of feeds: Chainlink's reference data, or a weiwatchers list.
import { z } from 'zod';
import { SECOND } from '../../../../config/duration';
import { formatNumber, oneLine, parseJson } from '../../../../config/text';
import { Endpoint, HttpError, MEGABYTE } from '../../../http';
import { readAddress } from '../address';
import type { FeedOptions } from '../config';

const MOST_ENTRIES = 10_000;

const address = z.string().transform(readAddress).optional().catch(undefined);

const entry = z.object({
  proxyAddress: address,
  contractAddress: address,
  name: z.string().optional().catch(undefined),
  heartbeat: z.coerce.number().positive().max(1e9).optional().catch(undefined),
});

export type Listing = { feeds: FeedOptions[]; problem?: undefined } | { feeds?: undefined; problem: string };

/** An entry that names no contract is passed over. */
export function parseListing(text: string): Listing {
  const entries = parseJson(text);
  if (!Array.isArray(entries)) return { problem: 'the reply is not a JSON list' };
  if (entries.length > MOST_ENTRIES)
    return { problem: `it has more than the limit of ${formatNumber(MOST_ENTRIES)} entries` };
  const feeds = entries.flatMap((written) => {
    const { proxyAddress, contractAddress, name = '', heartbeat } = entry.safeParse(written).data ?? {};
    const at = [proxyAddress, contractAddress].find((one) => one && BigInt(one) !== 0n);
    return at ? { address: at, name: oneLine(name, 64) || undefined, heartbeat: heartbeat && heartbeat * SECOND } : [];
  });
  return feeds.length > 0 ? { feeds } : { problem: 'it lists no feed' };
}

export async function fetchListing(url: string, signal?: AbortSignal): Promise<Listing> {
  try {
    const { status, body } = await new Endpoint(url).call({ timeoutMs: 15 * SECOND, mostBytes: 16 * MEGABYTE, signal });
    return status === 200 ? parseListing(body) : { problem: `HTTP ${status}` };
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    return { problem: error.message };
  }
}
