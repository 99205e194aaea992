// Which rules the runtimes at hand leave without their input.
import type { Sides } from './chain';
import type { SubstrateMemory } from './memory';
import type { Path, Runtime } from './runtime';

interface Need {
  /** Whether it is read where the sessions are, or where staking and governance are. */
  from: 'relay' | 'home';
  /** Any one of these will do: a list of storage items and events that are all needed. */
  ways: Path[][];
  /** Many chains never had it, which is no fault. */
  isOptional?: boolean;
}

const VOTES: Need = {
  from: 'home',
  ways: [
    ['referenda.referendumInfoFor', 'referenda.referendumCount'],
    ['democracy.referendumInfoOf', 'democracy.referendumCount'],
  ],
  isOptional: true,
};

const NEEDS: Record<string, Need> = {
  inactive: { from: 'relay', ways: [['session.validators']] },
  not_elected: { from: 'relay', ways: [['session.queuedKeys']] },
  disabled: { from: 'relay', ways: [['session.validators', 'session.disabledValidators']] },
  no_heartbeat: {
    from: 'relay',
    ways: [['imOnline.receivedHeartbeats', 'imOnline.authoredBlocks', 'babe.epochStart']],
    isOptional: true,
  },
  not_authoring: {
    from: 'relay',
    ways: [['stakingAhClient.validatorPoints'], ['staking.erasRewardPoints', 'staking.activeEra']],
  },
  reported_offline: { from: 'relay', ways: [['imOnline.SomeOffline']], isOptional: true },
  grandpa_stalled: { from: 'relay', ways: [['grandpa.stalled']], isOptional: true },
  offence_reported: { from: 'home', ways: [['staking.OffenceReported'], ['staking.SlashReported']] },
  slashed: { from: 'home', ways: [['staking.Slashed']] },
  not_bonded: { from: 'home', ways: [['staking.bonded']] },
  controller_changed: { from: 'home', ways: [['staking.bonded']] },
  bond_changed: { from: 'home', ways: [['staking.bonded', 'staking.ledger']] },
  payout_unclaimed: {
    from: 'home',
    ways: [['staking.activeEra', 'staking.erasRewardPoints', 'staking.bonded', 'staking.ledger']],
  },
  new_proposal: VOTES,
  new_referendum: VOTES,
  referendum_concluded: VOTES,
};

const NO_HUB = 'staking and governance have moved to Asset Hub, so list its nodes under asset_hub';
const SWAPPED =
  "these nodes are Asset Hub's, whose sessions are of collators. List the relay chain's under nodes, and these under asset_hub";

/** Its own session pallet would make every validator look inactive. */
export const isAssetHub = (runtime: Runtime): boolean =>
  runtime.has('parachainSystem.validationData') && runtime.has('staking.erasStakersOverview');

/** Why a rule cannot run: nothing when it can. */
function lackOf({ ways }: Need, runtime: Runtime): string | undefined {
  const absent = ways.map((paths) => paths.filter((path) => !runtime.has(path) && !runtime.emits(path)));
  if (absent.some((paths) => paths.length === 0)) return undefined;
  return `the runtime ${runtime.version} has no ${absent.map(([first]) => first).join(' and no ')}`;
}

/** Nothing until the runtimes are known. It notes in `memory` which rules can run. */
export function lacksOf(
  sides: Sides,
  memory: SubstrateMemory,
  isOn: (rule: string) => boolean,
): { rules: string[]; why: string }[] | undefined {
  const { home } = memory;
  const relay = sides.relay.runtime;
  const isHubMissing = home === 'hub' && sides.hub === undefined;
  const runtimes = { relay, home: home === 'hub' ? sides.hub?.runtime : relay };
  if (relay === undefined || home === undefined || home === 'moving' || (!runtimes.home && !isHubMissing))
    return undefined;

  const able = new Set(memory.able);
  const reasons = new Map<string, string[]>();
  for (const [rule, need] of Object.entries(NEEDS)) {
    const runtime = runtimes[need.from];
    const isSwapped = need.from === 'relay' && !need.isOptional && isAssetHub(relay);
    const why = isSwapped ? SWAPPED : runtime ? lackOf(need, runtime) : NO_HUB;
    if (why === undefined) able.add(rule);
    else if (isOn(rule) && (!need.isOptional || able.has(rule) || !runtime))
      reasons.set(why, [...(reasons.get(why) ?? []), rule]);
  }
  memory.able = [...able];
  return [...reasons].map(([why, rules]) => ({ why, rules }));
}
