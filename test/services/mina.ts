// A simulated Mina network: slots are won by lot, in proportion to stake.
export const SLOT = 180_000;

/** A small seeded generator (xorshift), from 0 to 1. */
function lots(seed: number) {
  let state = Math.imul(seed + 1, 2654435761) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

class MinaDaemon {
  chain: string[] = ['genesis'];
  /** The lines that have not been taken yet. */
  lines: string[] = [];
  syncStatus = 'SYNCED';
  /** It hears only of the blocks of those on its own side. */
  side = 'main';
  /** The share of all stake with which it really draws, and how many blocks it makes when it wins. */
  draws: number;
  blocksAWin = 1;

  constructor(
    readonly name: string,
    /** In percent, as the config gives it. */
    readonly stake?: number,
    private readonly slot = SLOT,
  ) {
    this.draws = (stake ?? 0) / 100;
  }

  log(level: string, message: string, time: number) {
    const timestamp = new Date(time).toISOString().replace('T', ' ').replace('Z', '123Z');
    this.lines.push(JSON.stringify({ timestamp, level, source: { module: 'Block_producer' }, message, metadata: {} }));
  }

  /** The body of a GraphQL reply. */
  answer(query: string) {
    const isBootstrapping = this.syncStatus === 'BOOTSTRAP';
    const most = /bestChain\(maxLength: (\d+)/.exec(query)?.[1];
    if (most && isBootstrapping)
      return {
        data: { bestChain: null },
        errors: [{ message: 'Could not obtain best chain from transition frontier' }],
      };
    if (most) {
      const first = Math.max(0, this.chain.length - Number(most));
      const blocks = this.chain.slice(first).map((stateHash, index) => ({
        stateHash,
        protocolState: { consensusState: { blockHeight: String(first + index + 1) } },
      }));
      return { data: { bestChain: blocks } };
    }
    const daemonStatus = {
      chainId: 'a7351abc',
      commitId: 'ae112d3a96fe71b4',
      syncStatus: this.syncStatus,
      uptimeSecs: Math.floor(performance.now()),
      blockchainLength: isBootstrapping ? null : this.chain.length,
      highestBlockLengthReceived: this.chain.length,
      peers: [{ peerId: 'a' }, { peerId: 'b' }],
      consensusTimeBestTip: null,
      consensusConfiguration: { slotDuration: this.slot },
    };
    return { data: { daemonStatus } };
  }
}

export class MinaNetwork {
  readonly daemons: MinaDaemon[];
  private readonly draw: () => number;
  private slots = 0;

  constructor(seed: number, slot = SLOT) {
    this.draw = lots(seed);
    const stakes = { 'whale-1': 35, 'whale-2': 30, 'whale-3': 20, 'fish-1': 14, 'fish-2': 1, 'seed-1': undefined };
    this.daemons = Object.entries(stakes).map(([name, stake]) => new MinaDaemon(name, stake, slot));
  }

  named(name: string) {
    return this.daemons.find((daemon) => daemon.name === name);
  }

  /** With two winners in a slot, nodes differ about the tip until the next block. */
  playSlot(time: number) {
    this.slots += 1;
    const winners = this.daemons.filter(({ draws }) => this.draw() < 1 - 0.25 ** draws);
    for (const winner of winners) {
      for (let made = 0; made < winner.blocksAWin; made += 1) {
        winner.log('Info', 'Successfully produced a new block', time);
        winner.log('Trace', 'Successfully produced a new block: $breadcrumb', time);
      }
    }
    for (const side of new Set(this.daemons.map((daemon) => daemon.side))) {
      const own = winners.filter((winner) => winner.side === side);
      const branches = own.map((winner) => [...own[0].chain, `${winner.name}@${this.slots}`]);
      if (branches.length === 0) continue;
      for (const daemon of this.daemons)
        if (daemon.side === side) daemon.chain = branches[Math.floor(this.draw() * branches.length)];
    }
  }
}
