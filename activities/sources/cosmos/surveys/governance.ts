import { formatDuration } from '../../../../config/duration';
import { percentage } from '../../amounts';
import { newProposal } from '../../common-rules';
import { NoAnswer } from '../../nodes/failover';
import { judge, type Judgement, ofItem, together, UNKNOWN } from '../../rule';
import type { Survey } from '../../surveys';
import type { Chain } from '../chain';
import { accountOf } from '../modules/bank';
import { type Proposal, readProposal, readProposals, readVote } from '../modules/gov';
import { valueOf } from '../modules/queries';
import type { Validator } from '../validator';
import { notVoted, proposalConcluded } from './rules';

type Open = Pick<Proposal, 'id' | 'title' | 'endsAt'>;

/** The soonest to end are followed. Spam has brought chains to hundreds. */
const MOST_OPEN = 200;

const RESULTS = { passed: 'has passed', rejected: 'was rejected', failed: 'has passed, but could not be carried out' };

const isOver = (proposal: Proposal): proposal is Proposal & { status: keyof typeof RESULTS } =>
  proposal.status in RESULTS;

export class Governance implements Survey<Validator> {
  readonly what = 'proposals';
  readonly turns = 10;
  /** By validator, the proposals on which the last look found no vote. */
  private readonly owed = new Map<Validator, Set<string>>();
  private hasLooked = false;
  private isAbsent = false;

  constructor(private readonly chain: Chain) {}

  async look(): Promise<void> {
    await this.readProposals();
    const asked = this.chain.validators.map((validator) => this.readVotes(validator).catch((error: Error) => error));
    const failures = (await Promise.all(asked)).flatMap((failure) => failure ?? []);
    const failure = failures.find((one) => !(one instanceof NoAnswer)) ?? failures[0];
    if (failure) throw failure;
  }

  judgeValidator(validator: Validator, isFresh: boolean, now: number): Judgement {
    const { name, memory, watch } = this.chain;
    const { address, standing } = validator;
    if (!this.hasLooked) return { findings: [], unknown: [{ rule: notVoted.name, subject: address }] };
    const owed = isFresh ? this.owed.get(validator) : undefined;
    return together(
      (memory.governance?.open ?? []).map((proposal) => {
        const isMoot =
          proposal.endsAt <= now || standing?.staking?.bonded === false || validator.memory.votes?.[proposal.id];
        const isOwed = isMoot ? false : owed?.has(proposal.id) || UNKNOWN;
        return ofItem(
          proposal.id,
          judge(
            [notVoted],
            address,
            { chain: name, name: validator.name, proposal, isOwed },
            watch.rulesOf(address),
            now,
          ),
        );
      }),
    );
  }

  shown(): object {
    const { memory, validators } = this.chain;
    const proposals = memory.governance?.open.map(({ id, title, endsAt }) => {
      const votes = validators.map((one) => [
        one.address,
        one.memory.votes?.[id] ?? (this.owed.get(one)?.has(id) ? 'none' : null),
      ]);
      return { id, title, voting_ends_at: new Date(endsAt).toISOString(), votes: Object.fromEntries(votes) as object };
    });
    return { proposals: this.isAbsent ? null : (proposals ?? null) };
  }

  private async readProposals(): Promise<void> {
    const { memory, modules, times, options } = this.chain;
    const [before, at] = [memory.governance, times.at(memory.cursor) ?? 0];
    const answer = await readProposals(modules.queries, 'open');
    this.isAbsent = typeof answer === 'string';
    // A node that lags would bring back a proposal that has ended.
    if (typeof answer === 'string' || answer.height < (before?.height ?? 0)) return void (this.hasLooked = true);
    const listed = answer.value.filter(({ status }) => status === 'voting_period').sort((a, b) => a.endsAt - b.endsAt);
    const known = new Map(before?.open.map((one) => [one.id, one]));
    const isListed = ({ id }: Open): boolean => listed.some((one) => one.id === id);

    const lingering: Open[] = [];
    const ended: (Proposal | Open)[] = [];
    for (const gone of [...known.values()].filter((one) => !isListed(one))) {
      const found = valueOf(await readProposal(modules.queries, gone.id));
      if (found && !isOver(found)) lingering.push(gone);
      else ended.push(found ?? gone);
    }
    // In a long gap, a whole voting period may have gone by.
    if (before && at - before.at > 3 * this.turns * options.every) {
      const newest = valueOf(await readProposals(modules.queries, 'newest')) ?? [];
      ended.push(...newest.filter((one) => isOver(one) && one.endsAt > before.at && !known.has(one.id)));
    }

    const open = listed.filter(({ id }, place) => place < MOST_OPEN || known.has(id));
    for (const one of ended.sort((a, b) => a.endsAt - b.endsAt)) this.tellEnd(one);
    for (const one of open) if (before && !known.has(one.id)) this.tellStart(one);
    // An expedited proposal that fails gets a longer period, in which everyone must vote again.
    const isSame = ({ id, endsAt }: Open): boolean => known.get(id)?.endsAt === endsAt;
    for (const { memory: own } of this.chain.validators)
      own.votes = Object.fromEntries([...open, ...lingering].filter(isSame).map(({ id }) => [id, own.votes?.[id]]));
    const kept = open.map(({ id, title, endsAt }) => ({ id, title, endsAt }));
    memory.governance = { height: answer.height, at, open: [...kept, ...lingering] };
    this.hasLooked = true;
  }

  /** On a consumer chain the validators have no stake to vote with. */
  private async readVotes(validator: Validator): Promise<undefined> {
    const { memory, modules, watch } = this.chain;
    const { operator, votes = {} } = validator.memory;
    const isWanted = watch.rulesOf(validator.address)[notVoted.name]?.enabled && validator.standing?.staking?.bonded;
    if (operator === undefined || !isWanted || modules.provider) return;
    const owed = new Set<string>();
    for (const { id } of memory.governance?.open.filter((one) => votes[one.id] === undefined) ?? []) {
      const answer = await readVote(modules.queries, id, await accountOf(modules.queries, operator));
      if (answer === 'missing') owed.add(id);
      else votes[id] = valueOf(answer);
    }
    validator.memory.votes = votes;
    this.owed.set(validator, owed);
  }

  private tellStart({ id, title, endsAt }: Open): void {
    const { chain } = this;
    const end = new Date(endsAt).toISOString();
    const lines = [
      `Proposal ${id} on ${chain.name} is open for votes: ${title}`,
      `the voting ends in ${formatDuration(Math.max(0, endsAt - Date.now()))}, at ${end}`,
    ];
    chain.tell({
      rule: newProposal,
      item: id,
      at: Date.now(),
      lines,
      values: { proposal: id, title, voting_ends_at: end },
    });
  }

  private tellEnd(proposal: Proposal | Open): void {
    const { chain } = this;
    const { id, title } = proposal;
    const told = { rule: proposalConcluded, item: id, at: Date.now() };
    if (!('status' in proposal) || !isOver(proposal)) {
      const lines = [`Proposal ${id} on ${chain.name} was cancelled: ${title}`];
      return chain.tell({ ...told, lines, values: { proposal: id, title, result: 'cancelled' } });
    }
    const votes = Object.entries(proposal.tally);
    const total = votes.reduce((sum, [, amount]) => sum + amount, 0n);
    const shares = votes.map(([option, amount]) => `${percentage(amount, total)}% ${option}`);
    const lines = [
      `Proposal ${id} on ${chain.name} ${RESULTS[proposal.status]}: ${title}`,
      total > 0n ? `the votes were ${shares.join(', ')}` : 'nobody voted',
    ];
    const tally = Object.fromEntries(votes.map(([option, amount]) => [option, String(amount)]));
    chain.tell({ ...told, lines, values: { proposal: id, title, result: proposal.status, ...tally } });
  }
}
