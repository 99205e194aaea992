// Follows the tip of a chain: moves the cursor over each new commit, and has the rules applied after every change.
import { SECOND } from '../../../config/duration';
import { atMost, Bell } from '../../waiting';
import { restartOf } from '../common-rules';
import { NoAnswer } from '../nodes/failover';
import { Surveys } from '../surveys';
import type { Watch } from '../watch';
import { accountsOf } from './accounts';
import { Announcements } from './announcements';
import { Backfill } from './backfill';
import { Chain } from './chain';
import type { CosmosOptions } from './config';
import { findFailedProposers } from './consensus/proposers';
import { Fallback } from './fallback';
import { Inspector } from './inspector';
import { blankMemory, type CosmosMemory } from './memory';
import type { CosmosNode } from './reader';
import { announcement, type Commit } from './replies';
import { WholeSet } from './set';
import { SidePorts } from './side-ports';
import { Standings } from './standings';
import { groundOf, surveysOf } from './surveys';
import type { Validator } from './validator';

/** How many of the newest commits are read before the first judgement after a gap. The backfill reads the rest. */
const LOOKBACK = 16;
/** How long a judgement waits for its standings and older commits. A slow one is taken in when it comes. */
const PATIENCE = 300;
/** How often the best node is polled when no websocket announces blocks. */
const POLL = SECOND;
/** How often the progress of a whole set's backfill is reported, and so saved. */
const PROGRESS = 500;

export async function follow(options: CosmosOptions, watch: Watch): Promise<void> {
  const chain = new Chain(options, (watch.saved as CosmosMemory | undefined) ?? blankMemory(), watch);
  const wholeSet = await WholeSet.of(chain);
  await chain.load(wholeSet ? [wholeSet] : []);
  await new Follower(chain, watch, wholeSet).run();
}

class Follower {
  private readonly signal: AbortSignal;
  private readonly bells: Record<'tip' | 'backfill' | 'inspector' | 'proposers' | 'recorder', Bell>;
  private readonly sockets: Map<CosmosNode, Announcements>;
  private readonly voteSockets: Map<CosmosNode, Announcements>;
  private readonly standings: Standings;
  private readonly backfill: Backfill;
  private readonly surveys: Surveys<Validator>;
  /** Rejects with the first error of any work that nobody waits for. */
  private readonly crash: Promise<never>;
  private fail: (error: unknown) => void = () => {};
  private isStepping = false;
  private reportedAt = 0;

  constructor(
    private readonly chain: Chain,
    private readonly watch: Watch,
    private readonly wholeSet: WholeSet | undefined,
  ) {
    const { signal } = chain.watch;
    this.signal = signal;
    const bell = (): Bell => new Bell(signal);
    this.bells = { tip: bell(), backfill: bell(), inspector: bell(), proposers: bell(), recorder: bell() };
    this.sockets = new Map(chain.reader.pool.nodes.map((node) => [node, this.socketOf(node)]));
    const voters = chain.options.votes && chain.validators.length > 0 ? chain.reader.pool.nodes : [];
    this.voteSockets = new Map(
      voters.map((node) => [node, new Announcements(node.client.endpoint, chain.votes.subscriber(), signal)]),
    );
    this.standings = new Standings(chain, () => this.reportSoon());
    this.backfill = new Backfill(chain);
    this.surveys = new Surveys(groundOf(chain), [...surveysOf(chain), ...(wholeSet ? [wholeSet] : [])]);
    this.crash = new Promise((_, reject) => (this.fail = reject));
  }

  async run(): Promise<void> {
    const { chain, bells } = this;
    const inspector = new Inspector(chain);
    const lanes = [
      ...this.nodeLanes(),
      this.repeat(bells.backfill, () => this.backfill.step()),
      this.repeat(bells.inspector, () => inspector.step()),
      this.repeat(bells.proposers, () => findFailedProposers(chain)),
      this.surveys.run(() => this.reportSoon()),
      this.wholeSet && this.keepRecording(this.wholeSet),
    ];
    for (const lane of lanes) lane?.catch(this.fail);
    await Promise.race([this.followTip(), this.crash]);
  }

  private nodeLanes(): (Promise<void> | undefined)[] {
    const { chain, signal } = this;
    const { reader, provider, options } = chain;
    const onStatus = (node: CosmosNode): void => this.onStatus(node);
    const follow = (node: CosmosNode, until: AbortSignal): void =>
      void reader.pool.keepAsking(node, () => options.every, onStatus, until).catch(this.fail);
    return [
      reader.pool.run((node) => this.pollInterval(node), onStatus, signal),
      provider?.pool.run(() => options.every, onStatus, signal),
      ...[...this.sockets.values(), ...this.voteSockets.values()].map((socket) => socket.run()),
      ...[reader, provider ?? []]
        .flat()
        .flatMap(({ pool }) => pool.nodes.map((node) => new SidePorts(node, pool, signal).run(options.every, signal))),
      options.public_fallback && new Fallback(chain, options.public_fallback, follow).run(),
    ];
  }

  private async repeat(bell: Bell, step: () => Promise<boolean>): Promise<void> {
    while (!this.signal.aborted) {
      if (await step()) this.reportSoon();
      else await bell.wait(5 * SECOND);
    }
  }

  private async keepRecording({ recorder }: WholeSet): Promise<void> {
    while (!this.signal.aborted) {
      if (!(await recorder.step())) await this.bells.recorder.wait(SECOND / 2);
      else if (performance.now() - this.reportedAt >= PROGRESS) this.reportSoon();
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
      chain.noteOddities(commit);
    }
    if (cursor === 0) Object.assign(memory, { chainId: commit.chainId, series: memory.series || commit.chainId });
    memory.cursor = target;
    chain.tip = { commit, company };
    reader.pool.reached(target + 1);
    this.backfill.closeGaps();
    chain.forgetOldHeights();
    this.bells.backfill.ring();
    this.bells.recorder.ring();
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
      if (isNews) this.chain.noteOddities(commit);
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
    }
  }

  /** A new chain id, or newer blocks at lower heights on every node: a test network that was reset. */
  private hasStartedAgain(): boolean {
    const { memory, reader, times, name } = this.chain;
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
    this.chain.tell(restartOf(name, series, chainId, { chainId: memory.chainId, height: memory.cursor }));
    this.watch.startOver(blankMemory(chainId, series));
    return true;
  }

  private socketOf(node: CosmosNode): Announcements {
    const onEvent = (result: unknown): number | undefined => {
      const height = announcement.safeParse(result).data;
      if (height === undefined) return undefined;
      node.height = Math.max(node.height, height);
      if (node.outage || node.status?.syncing) this.chain.reader.pool.hurry(node);
      this.bells.tip.ring();
      return height;
    };
    return new Announcements(
      node.client.endpoint,
      { event: 'NewBlockHeader', onEvent, onClose: () => this.chain.reader.pool.hurry(node) },
      this.signal,
    );
  }

  private onStatus(node: CosmosNode): void {
    for (const sockets of [this.sockets, this.voteSockets]) {
      if (node.answer !== undefined) sockets.get(node)?.compare(node.answer.height, Date.now());
    }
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
    this.reportedAt = performance.now();
    this.chain.matchSigners();
    this.watch.report(accountsOf(this.chain, this.surveys, now), now);
    if (this.chain.memory.inspections.length > 0) this.bells.inspector.ring();
    if (this.chain.memory.failedRounds?.length) this.bells.proposers.ring();
  }
}
