// Governance, in both versions, and the upgrades that it plans.
import * as v1 from 'cosmjs-types/cosmos/gov/v1/query';
import * as v1beta1 from 'cosmjs-types/cosmos/gov/v1beta1/query';
import { QueryCurrentPlanResponse } from 'cosmjs-types/cosmos/upgrade/v1beta1/query';
import { z } from 'zod';
import { oneLine, parseJson } from '../../../../config/text';
import { lenient, listOf } from '../replies';
import * as field from './fields';
import { type Answer, grpc, pageOf, type Queries, restPage } from './queries';
import { fieldsOf, stringOf } from './wire';

/** In the order of their numbers. */
const STATUSES = ['unspecified', 'deposit_period', 'voting_period', 'passed', 'rejected', 'failed'] as const;

export interface Proposal {
  id: string;
  title: string;
  status: (typeof STATUSES)[number];
  endsAt: number;
  tally: Record<'yes' | 'no' | 'abstain' | 'veto', bigint>;
}

const VERSIONS = { v1, v1beta1 };
type Version = keyof typeof VERSIONS;

const MISSING = /not found|doesn't exist|does not exist/i;

function titleIn(content: Uint8Array | undefined): string {
  try {
    return stringOf(content, 1);
  } catch {
    return '';
  }
}

/** The title of an old kind of content is its first field. Any other message is called by its type. */
const titled = z.union([
  z.object({ typeUrl: z.string(), value: z.instanceof(Uint8Array) }).transform(({ typeUrl, value }) => ({
    type: typeUrl,
    title: typeUrl.endsWith('.MsgExecLegacyContent')
      ? titleIn(fieldsOf(fieldsOf(value, 1)[0], 2)[0])
      : typeUrl.includes('.Msg')
        ? ''
        : titleIn(value),
  })),
  z
    .object({
      '@type': z.string().default(''),
      title: lenient(z.string()),
      content: lenient(z.object({ title: z.string() })),
    })
    .transform((one) => ({ type: one['@type'], title: one.title ?? one.content?.title ?? '' })),
]);

const votes = lenient(field.big);

const proposal: z.ZodType<Proposal> = z
  .object({
    id: field.big.optional(),
    proposalId: field.big.optional(),
    title: lenient(z.string()),
    metadata: lenient(z.string()),
    content: lenient(titled),
    messages: listOf(lenient(titled)),
    status: z.union([z.number(), z.string()]),
    votingEndTime: lenient(field.time),
    finalTallyResult: lenient(
      z.object({
        yes: votes,
        no: votes,
        abstain: votes,
        noWithVeto: votes,
        yesCount: votes,
        noCount: votes,
        abstainCount: votes,
        noWithVetoCount: votes,
      }),
    ),
  })
  .refine(({ id, proposalId }) => (id ?? proposalId ?? 0n) > 0n)
  .transform(({ status, finalTallyResult: tally = {}, ...one }) => {
    const first = one.content ?? one.messages[0];
    const described = z.object({ title: z.string() }).safeParse(parseJson(one.metadata ?? '')).data;
    const title = one.title || first?.title || described?.title || first?.type.split('.').at(-1) || '';
    return {
      id: String(one.id ?? one.proposalId),
      title: oneLine(title, 120) || 'without a title',
      status:
        STATUSES.find((name, number) => [number, `PROPOSAL_STATUS_${name.toUpperCase()}`].includes(status)) ??
        'unspecified',
      endsAt: one.votingEndTime ?? 0,
      tally: {
        yes: tally.yesCount ?? tally.yes ?? 0n,
        no: tally.noCount ?? tally.no ?? 0n,
        abstain: tally.abstainCount ?? tally.abstain ?? 0n,
        veto: tally.noWithVetoCount ?? tally.noWithVeto ?? 0n,
      },
    };
  });

const page = pageOf('proposals', z.array(proposal));

/** v1beta1 cannot show a proposal that has no message or two, so it is for chains that have nothing newer. */
async function inEitherVersion<T>(ask: (version: Version) => Promise<Answer<T>>): Promise<Answer<T>> {
  const answer = await ask('v1');
  return answer === 'absent' ? ask('v1beta1') : answer;
}

/** Those in their voting period, or else the newest of any status. */
export function readProposals(queries: Queries, which: 'open' | 'newest'): Promise<Answer<Proposal[]>> {
  const proposalStatus = which === 'open' ? STATUSES.indexOf('voting_period') : 0;
  // Before SDK 0.43 a list cannot be reversed, and has to be read to its end.
  const isReversed = (items: Proposal[]): boolean => Number(items[0]?.id) > Number(items.at(-1)?.id);
  return inEitherVersion((version) => {
    const { QueryProposalsRequest: request, QueryProposalsResponse: reply } = VERSIONS[version];
    return queries.list(
      (pagination) => ({
        ...grpc(
          `gov.${version}`,
          'Proposals',
          reply,
          request.encode({ proposalStatus, voter: '', depositor: '', pagination }),
        ),
        rest: `/cosmos/gov/${version}/proposals?proposal_status=${proposalStatus}&${restPage(pagination)}`,
        shape: page,
      }),
      0,
      { limit: 25n, reverse: which === 'newest', isEnough: (items) => which === 'newest' && isReversed(items) },
    );
  });
}

export function readProposal(queries: Queries, id: string): Promise<Answer<Proposal>> {
  return inEitherVersion((version) => {
    const { QueryProposalRequest: request, QueryProposalResponse: reply } = VERSIONS[version];
    return queries.ask({
      ...grpc(`gov.${version}`, 'Proposal', reply, request.encode({ proposalId: BigInt(id) })),
      rest: `/cosmos/gov/${version}/proposals/${id}`,
      shape: z.object({ proposal }).transform((found) => found.proposal),
      missing: MISSING,
    });
  });
}

const OPTIONS = ['unspecified', 'yes', 'abstain', 'no', 'no_with_veto'];

const option = z
  .union([z.number(), z.string()])
  .transform((written) =>
    OPTIONS.find((name, number) => [number, `VOTE_OPTION_${name.toUpperCase()}`].includes(written)),
  );

const vote = z
  .object({ vote: z.object({ option: lenient(option), options: listOf(z.object({ option })) }) })
  .transform(({ vote: { option: only, options } }) =>
    options.length > 1 ? 'split' : (options[0]?.option ?? only ?? 'unspecified'),
  );

/** How the account voted. It is `missing` if it has not, and also once the votes have been counted. */
export function readVote(queries: Queries, id: string, voter: string): Promise<Answer<string>> {
  return inEitherVersion((version) => {
    const { QueryVoteRequest: request, QueryVoteResponse: reply } = VERSIONS[version];
    return queries.ask({
      ...grpc(`gov.${version}`, 'Vote', reply, request.encode({ proposalId: BigInt(id), voter })),
      rest: `/cosmos/gov/${version}/proposals/${id}/votes/${voter}`,
      shape: vote,
      missing: MISSING,
    });
  });
}

export interface Plan {
  name: string;
  height: number;
}

export function readPlan(queries: Queries): Promise<Answer<Plan | undefined>> {
  return queries.ask({
    ...grpc('upgrade.v1beta1', 'CurrentPlan', QueryCurrentPlanResponse),
    rest: '/cosmos/upgrade/v1beta1/current_plan',
    shape: z
      .object({ plan: z.object({ name: field.text(60), height: field.whole }).nullish() })
      .transform(({ plan }) => (plan && plan.height > 0 ? plan : undefined)),
  });
}
