// Follows the tip of a chain: moves the cursor over each new commit, and has the rules applied after every change.
import { SECOND } from '../../../config/duration';
import { formatNumber } from '../../../config/text';
import { atMost, Bell } from '../../waiting';
import { NoAnswer } from '../nodes/failover';
import type { Watch } from '../watch';
import { accountsOf } from './accounts';
import { Announcements } from './announcements';
import { Backfill } from './backfill';
import { Chain } from './chain';
import type { CosmosOptions } from './config';
import { Inspector } from './inspector';
import { blankMemory, type CosmosMemory } from './memory';
import type { CosmosNode } from './reader';
import type { Commit } from './replies';
import { chainRestarted } from './rules';
import { Standings } from './standings';

/** How many of the newest commits are read before the first judgement after a gap. The backfill reads the rest. */
const LOOKBACK = 16;
/** How long a judgement waits for its standings and older commits. A slow one is taken in when it comes. */
const PATIENCE = 300;
/** How often the best node is polled when no websocket announces blocks. */
const POLL = SECOND;

export async function follow(options: CosmosOptions, watch: Watch): Promise<void> {
  const chain = new Chain(options, (watch.saved as CosmosMemory | undefined) ?? blankMemory(), watch);
  await chain.load();
  await new Follower(chain).run();
}

class Follower {
  private readonly signal: AbortSignal;
  private readonly bells: { tip: Bell; backfill: Bell; inspector: Bell };
  private readonly sockets: Map<CosmosNode, Announcements>;
  private readonly standings: Standings;
  private readonly backfill: Backfill;
  /** Rejects with the first error of any work that nobody waits for. */
  private readonly crash: Promise<never>;
  private fail: (error: unknown) => void = () => {};
  private isStepping = false;

  constructor(private readonly chain: Chain) {
    const { signal } = chain.watch;
    this.signal = signal;
    this.bells = { tip: new Bell(signal), backfill: new Bell(signal), inspector: new Bell(signal) };
    this.sockets = new Map(chain.reader.pool.nodes.map((node) => [node, this.socketOf(node)]));
    this.standings = new Standings(chain, () => this.reportSoon());
    this.backfill = new Backfill(chain);
    this.crash = new Promise((_, reject) => (this.fail = reject));
  }

  async run(): Promise<void> {
    const { chain, signal, bells } = this;
    const inspector = new Inspector(chain);
    const lanes = [
      chain.reader.pool.run(
        (node) => this.pollInterval(node),
        (node) => this.onStatus(node),
        signal,
      ),
      ...[...this.sockets.values()].map((socket) => socket.run()),
      this.repeat(bells.backfill, () => this.backfill.step()),
      this.repeat(bells.inspector, () => inspector.step()),
    ];
    for (const lane of lanes) lane.catch(this.fail);
    await Promise.race([this.followTip(), this.crash]);
  }

  private async repeat(bell: Bell, step: () => Promise<boolean>): Promise<void> {
    while (!this.signal.aborted) {
      if (await step()) this.reportSoon();
      else await bell.wait(5 * SECOND);
    }
  }

  private async followTip(): Promise<void> {
    const { chain } = this;
    while (!this.signal.aborted) {
      chain.reader.pool.elect();
      if (this.hasStartedAgain()) return;
      this.isStepping = true;
      // A node that hangs on the tip must not also hold up what is known about the nodes.
      const reminder = setInterval(() => this.report(), SECOND);
      await this.step().finally(() => clearInterval(reminder));
      this.isStepping = false;
      this.report();
      await this.bells.tip.wait(SECOND);
    }
  }

  private async step(): Promise<void> {
    const { chain } = this;
    const { memory, reader } = chain;
    const target = reader.pool.bestHeight - 1;
    try {
      if (target > memory.cursor || (target === memory.cursor && target > 0 && chain.tip === undefined))
        await this.advanceTo(target);
      else if (chain.tip && reader.pool.usable.length > 0)
        this.standings.refresh(chain.tip.commit, false).catch(this.fail);
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
    }
  }

  private async advanceTo(target: number): Promise<void> {
    const { chain } = this;
    const { memory, reader } = chain;
    const { cursor } = memory;
    const commit = await reader.commit(target, 'tip');

    // Keys come with the standing, and each height is judged by the key then in force, so the standing goes first.
    const standings = this.standings.refresh(commit, true);
    standings.catch(this.fail);
    const oldest = Math.max(1, cursor + 1, target - LOOKBACK + 1);
    const earlier = Array.from({ length: Math.max(0, target - oldest) }, (_, index) => this.tryCommit(oldest + index));
    // Asked for now, the set is there by the time the standings are.
    chain.membersFor(commit, 'tip').catch(() => {});
    const isFirstLook = chain.validators.some(({ failure }) => failure === undefined);
    await atMost(isFirstLook && chain.tip === undefined ? 2 * SECOND : PATIENCE, standings);

    const company = await chain.note(commit, 'tip');
    const noting = Promise.all(earlier.map((read) => this.tryNote(read, cursor > 0)));
    noting.catch(this.fail);
    await atMost(PATIENCE, noting);

    // The first look is a baseline: what ended before it is not news.
    if (cursor > 0 && target > cursor) {
      memory.gaps.push({ from: cursor + 1, to: target, next: target, lost: 0 });
      chain.noteEvidence(commit);
    }
    if (cursor === 0) Object.assign(memory, { chainId: commit.chainId, series: memory.series || commit.chainId });
    memory.cursor = target;
    chain.tip = { commit, company };
    reader.pool.reached(target + 1);
    this.backfill.closeGaps();
    chain.forgetOldHeights();
    this.bells.backfill.ring();
  }

  private tryCommit(height: number): Promise<Commit | undefined> {
    return this.chain.reader.commit(height, 'history').catch(() => undefined);
  }

  /** What fails here is left to the backfill. */
  private async tryNote(read: Promise<Commit | undefined>, isNews: boolean): Promise<void> {
    const commit = await read;
    if (commit === undefined) return;
    try {
      await this.chain.note(commit, 'history');
      if (isNews) this.chain.noteEvidence(commit);
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
    }
  }

  /** A new chain id, or newer blocks at lower heights on every node: a test network that was reset. */
  private hasStartedAgain(): boolean {
    const { memory, reader, times, watch, name } = this.chain;
    const { chainId, answering, isSettled } = reader.pool;
    if (memory.cursor === 0) return false;
    const lastTime = times.at(memory.cursor) ?? Infinity;
    const isReset =
      isSettled &&
      answering.length > 0 &&
      answering.every(
        ({ status }) =>
          status && !status.syncing && status.height < memory.cursor - LOOKBACK && status.blockTime > lastTime + SECOND,
      );
    if (chainId === memory.chainId && !isReset) return false;
    const series = `${chainId}@${Date.now()}`;
    const lines = [
      `${name} has started again, as ${chainId}`,
      `it was ${memory.chainId} at height ${formatNumber(memory.cursor)}`,
      'its signing record begins anew',
    ];
    this.chain.tell({ rule: chainRestarted, item: series, at: Date.now(), lines });
    watch.startOver(blankMemory(chainId, series));
    return true;
  }

  private socketOf(node: CosmosNode): Announcements {
    const onHeight = (height: number): void => {
      node.height = Math.max(node.height, height);
      if (node.outage || node.status?.syncing) this.chain.reader.pool.hurry(node);
      this.bells.tip.ring();
    };
    return new Announcements(
      node.client.endpoint,
      { onHeight, onClose: () => this.chain.reader.pool.hurry(node) },
      this.signal,
    );
  }

  private onStatus(node: CosmosNode): void {
    if (node.answer !== undefined) this.sockets.get(node)?.compare(node.answer.height, Date.now());
    this.bells.tip.ring();
  }

  private pollInterval(node: CosmosNode): number {
    const { options, reader, memory } = this.chain;
    const isAnnounced = reader.pool.usable.some((one) => one.height > memory.cursor && this.sockets.get(one)?.isLive);
    const isBest = reader.pool.forTip(memory.cursor + 1)[0] === node;
    return isBest && !isAnnounced ? Math.min(options.every, POLL) : options.every;
  }

  /** In the middle of a step the standings are ahead of the cursor. The step reports when it ends. */
  private reportSoon(): void {
    if (!this.isStepping) this.report();
  }

  private report(): void {
    if (this.signal.aborted) return;
    const now = Date.now();
    this.chain.matchSigners();
    this.chain.watch.report(accountsOf(this.chain, now), now);
    if (this.chain.memory.inspections.length > 0) this.bells.inspector.ring();
  }
}
