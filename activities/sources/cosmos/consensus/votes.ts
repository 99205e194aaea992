// The votes that the nodes see go by, which tell how far a validator got with a block that it missed.
import type { Subscriber } from '../announcements';
import type { Seen } from '../record';
import { type SentVote, sentVote } from '../replies';

const HEIGHTS_KEPT = 64;

interface Ballot {
  votes: Map<string, SentVote['kind']>;
  /** One socket heard it from before its first vote until after its last. Only then does silence mean anything. */
  isComplete?: boolean;
}

export class VoteLog {
  private readonly ballots = new Map<number, Ballot>();

  constructor(private readonly isWatched: (address: string) => boolean) {}

  /** One for each socket. */
  subscriber(): Subscriber {
    let heard: { height: number; isFromStart: boolean } | undefined;
    return {
      event: 'Vote',
      onClose: () => (heard = undefined),
      onEvent: (result) => {
        const vote = sentVote.safeParse(result).data;
        if (vote === undefined) return undefined;
        this.take(vote);
        // The last precommits of a height often come after the first votes of the next.
        if (vote.height <= (heard?.height ?? 0)) return heard?.height;
        const isNext = vote.height - 1 === heard?.height;
        if (isNext && heard?.isFromStart) this.ballotOf(heard.height).isComplete = true;
        heard = { height: vote.height, isFromStart: isNext };
        return vote.height;
      },
    };
  }

  /** Nothing when no socket was listening. */
  seenOf(keys: string[], height: number): Seen | undefined {
    const ballot = this.ballots.get(height);
    const kinds = keys.map((key) => ballot?.votes.get(key));
    if (kinds.includes('precommit')) return 'precommit';
    return ballot?.isComplete ? (kinds.includes('prevote') ? 'prevote' : 'nothing') : undefined;
  }

  private take({ height, address, kind }: SentVote): void {
    if (!this.isWatched(address)) return;
    const { votes } = this.ballotOf(height);
    if (votes.get(address) !== 'precommit') votes.set(address, kind);
  }

  private ballotOf(height: number): Ballot {
    const ballot = this.ballots.get(height) ?? { votes: new Map() };
    this.ballots.set(height, ballot);
    for (const old of [...this.ballots.keys()].slice(0, -HEIGHTS_KEPT)) this.ballots.delete(old);
    return ballot;
  }
}
