// One Mina daemon's GraphQL port.
import { z } from 'zod';
import { oneLine } from '../../../config/text';
import { JsonPort } from '../checks/ports';
import type { Polled } from '../nodes/group';
import { read } from '../nodes/json-rpc';
import { NodeError, type NodeStatus } from '../nodes/node';

const STATUS = `{ daemonStatus {
  chainId commitId syncStatus uptimeSecs blockchainLength highestBlockLengthReceived peers { peerId } consensusTimeBestTip { startTime }
} }`;

/** Unsigned numbers come as text, and others do not. */
const number = z.coerce.number().int().nonnegative().nullish();
const text = z.string().transform((written) => oneLine(written, 100));

const reply = z.object({
  daemonStatus: z.object({
    chainId: text,
    commitId: text.optional(),
    syncStatus: text,
    uptimeSecs: number,
    blockchainLength: number,
    highestBlockLengthReceived: number,
    peers: z.array(z.unknown()).optional(),
    consensusTimeBestTip: z.object({ startTime: number }).nullish(),
  }),
});

export class Daemon implements Polled {
  private readonly port: JsonPort;

  constructor(
    url: string,
    private readonly signal: AbortSignal,
  ) {
    this.port = new JsonPort(url, {});
    signal.addEventListener('abort', () => void this.port.close());
  }

  async status(): Promise<NodeStatus & { peers?: number }> {
    const answer = await this.port.query(STATUS, this.signal);
    if (answer.problem !== undefined)
      throw new NodeError(answer.status === 200 || answer.status === 400 ? 'unreadable' : 'down', answer.problem);
    const status = read(reply, 'daemonStatus', answer.reply).daemonStatus;
    const [height, syncing] = [status.blockchainLength ?? 0, status.syncStatus !== 'SYNCED'];
    // A bootstrap shows no progress until it has ended, which can take an hour.
    const progress = status.syncStatus === 'BOOTSTRAP' ? String(status.uptimeSecs) : undefined;
    return {
      chainId: status.chainId,
      height,
      blockTime: status.consensusTimeBestTip?.startTime ?? 0,
      syncing,
      sync: syncing ? { target: Math.max(status.highestBlockLengthReceived ?? 0, height + 1), progress } : undefined,
      earliest: 0,
      peers: status.peers?.length,
      version: status.commitId?.slice(0, 10),
    };
  }
}
