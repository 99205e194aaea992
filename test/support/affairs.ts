// The governance, upgrade, bank and distribution modules of a simulated chain.
import * as bank from 'cosmjs-types/cosmos/bank/v1beta1/query';
import * as distribution from 'cosmjs-types/cosmos/distribution/v1beta1/query';
import * as v1 from 'cosmjs-types/cosmos/gov/v1/query';
import * as v1beta1 from 'cosmjs-types/cosmos/gov/v1beta1/query';
import { TextProposal } from 'cosmjs-types/cosmos/gov/v1beta1/gov';
import { QueryCurrentPlanResponse } from 'cosmjs-types/cosmos/upgrade/v1beta1/query';
import { bech32Of, parseAddress } from '../../activities/sources/cosmos/address';
import { pageOf } from '../../client/demo/simulated-modules';

export const STATUS = { voting: 2, passed: 3, rejected: 4 };

export const encoded = (type, fields) => type.encode(type.fromPartial(fields)).finish();

export const accountOf = ({ operator }) => bech32Of('cosmos', parseAddress(operator).hex);

export class Affairs {
  version: 'v1' | 'v1beta1' = 'v1';
  readonly proposals = [];
  plan: { name: string; height: number } | undefined;
  readonly balances: Record<string, bigint> = {};
  readonly metadata = [];
  commission = [];
  rewards = [];

  propose(title: string, forMs = 3_600_000, rest = {}) {
    const [id, endsAt] = [BigInt(this.proposals.length + 1), Date.now() + forMs];
    const proposal = { id, title, endsAt, status: STATUS.voting, voters: [], tally: {}, messages: [], ...rest };
    this.proposals.push(proposal);
    return proposal;
  }

  /** For a node's `interceptQuery`. */
  readonly answer = (path: string, request: Uint8Array) => {
    const [, module, version, method] = /^\/cosmos\.(\w+)\.(\w+)\.Query\/(\w+)$/.exec(path) ?? [];
    if (module === 'gov') return version === this.version ? this.governance(method, request) : undefined;
    if (method === 'CurrentPlan') return encoded(QueryCurrentPlanResponse, { plan: this.plan });
    if (method === 'DelegationRewards')
      return encoded(distribution.QueryDelegationRewardsResponse, { rewards: this.rewards });
    if (method === 'ValidatorCommission')
      return encoded(distribution.QueryValidatorCommissionResponse, { commission: { commission: this.commission } });
    if (method === 'Balance') {
      const { address, denom } = bank.QueryBalanceRequest.decode(request);
      return encoded(bank.QueryBalanceResponse, {
        balance: { denom, amount: String(this.balances[`${address} ${denom}`] ?? 0) },
      });
    }
    if (method !== 'DenomMetadata') return undefined;
    const metadata = this.metadata.find(({ base }) => base === bank.QueryDenomMetadataRequest.decode(request).denom);
    return metadata
      ? encoded(bank.QueryDenomMetadataResponse, { metadata })
      : { code: 22, log: 'client metadata for denom' };
  };

  private governance(method: string, bytes: Uint8Array) {
    const types = { v1, v1beta1 }[this.version];
    const [request, reply] = [types[`Query${method}Request`].decode(bytes), types[`Query${method}Response`]];
    if (method === 'Proposals') {
      const chosen = this.proposals.filter(({ status }) => status && [0, status].includes(request.proposalStatus));
      const isReversed = request.pagination.reverse && this.version === 'v1';
      const { items, pagination } = pageOf(isReversed ? chosen.reverse() : chosen, request.pagination);
      return encoded(reply, { proposals: items.map(onTheWire), pagination });
    }
    const found = this.proposals.find(({ id, status }) => id === request.proposalId && status);
    if (method === 'Proposal')
      return found ? encoded(reply, { proposal: onTheWire(found) }) : { code: 22, log: "proposal doesn't exist" };
    if (found?.voters.includes(request.voter))
      return encoded(reply, { vote: { options: [{ option: 1, weight: '1' }] } });
    return { code: 18, log: `voter: ${request.voter} not found for proposal: ${request.proposalId}: invalid request` };
  }
}

/** With the fields of both versions. Each encoder takes its own. */
function onTheWire({ id, title, endsAt, status, messages, tally: { yes = '0', no = '0' } }) {
  return {
    ...{ id, proposalId: id, title, status, messages },
    content: { typeUrl: TextProposal.typeUrl, value: encoded(TextProposal, { title }) },
    votingEndTime: { seconds: BigInt(Math.floor(endsAt / 1000)), nanos: (endsAt % 1000) * 1e6 },
    finalTallyResult: { yes, no, yesCount: yes, noCount: no },
  };
}
