import type { ComponentChildren, VNode } from 'preact';
import { SECOND } from '../../../config/duration';
import { GRID_LENGTH, letterOf } from '../../web/letters';
import type { Blocks, Misses, WholeSet } from '../../web/schemas';
import { api, useFetched } from '../api';
import { type Chain, link, usePage, type Validator } from '../context';
import { Empty, Facts, Loaded, MuteButton, Pill, Section, Title, Words } from '../parts/basics';
import { MissesChart } from '../parts/chart';
import { Grid, Legend } from '../parts/grid';
import { Incidents, Mutes } from '../parts/incidents';
import { Past } from '../parts/past';
import { hasRecord, nameOf, timeToJail } from '../parts/signing';
import { memberStanding } from '../parts/whole-set';
import { incidentsOf, validatorStanding } from '../standing';
import { figure, NOTHING } from '../words';

function Whereabouts({ chain, address }: { chain: string; address: string }): VNode {
  return (
    <>
      <a href={link('chain', chain)}>{chain}</a> · {address}
    </>
  );
}

function SigningRecord({
  chain,
  address,
  children,
}: {
  chain: string;
  address: string;
  children: ComponentChildren;
}): VNode {
  const misses = useFetched<Misses>(api('chains', chain, 'validators', address, 'misses'), 5 * SECOND);
  return (
    <>
      <Section title="The last 512 blocks">
        {children}
        <Legend />
      </Section>
      <Section title="Misses in the window">
        <Loaded from={misses}>{(data) => <MissesChart {...data} />}</Loaded>
      </Section>
    </>
  );
}

function signingFacts(validator: Validator): Record<string, string> {
  return {
    'Missed in a row': figure(validator.missed_in_a_row),
    'Missed in the window': figure(validator.missed_in_window),
    'Jailed above': figure(validator.max_missed),
    [validator.jail_height ? `Jailed in block ${figure(validator.jail_height)}, in` : 'To jail, if it stopped now']:
      timeToJail(validator),
  };
}

function stakingFacts({ elected, bond, total_stake, unclaimed_eras }: Validator): Record<string, string> {
  return {
    'Next session': typeof elected === 'boolean' ? `${elected ? '' : 'not '}elected` : NOTHING,
    'Own bond': bond ?? NOTHING,
    'With nominators': total_stake ?? NOTHING,
    'Unclaimed eras': figure(unclaimed_eras),
  };
}

function Watched({ chain, validator }: { chain: Chain; validator: Validator }): VNode {
  const page = usePage();
  const { address } = validator;
  const target = `${chain.name}/${address}`;
  return (
    <>
      <Title about={<Whereabouts chain={chain.name} address={address} />} aside={<MuteButton target={target} />}>
        <Words>{nameOf(validator)}</Words> <Pill of={validatorStanding(page, chain, validator)} />
      </Title>
      <Incidents of={incidentsOf(page, chain.name, address)} />
      <Mutes of={page.board.mutes.filter((mute) => mute.target === target)} />
      <Facts of={Object.entries((hasRecord(chain) ? signingFacts : stakingFacts)(validator))} />
      {hasRecord(chain) && (
        <SigningRecord chain={chain.name} address={address}>
          <Grid grid={validator.grid} height={chain.height ?? 0} isLarge />
        </SigningRecord>
      )}
      {page.board.access === 'operator' && (
        <Section title="History">
          <Past about={{ chain: chain.name, subject: address }} />
        </Section>
      )}
    </>
  );
}

function OfTheSet({ chain, address }: { chain: Chain; address: string }): VNode {
  const set = useFetched<WholeSet>(api('chains', chain.name, 'validators'), 5 * SECOND);
  const blocks = useFetched<Blocks>(
    `${api('chains', chain.name, 'validators', address, 'blocks')}?last=${GRID_LENGTH}`,
  );
  const member = set.data?.validators.find((one) => one.address === address);
  if (member === undefined) return <Loaded from={set}>{() => <Empty>The chain has no such validator.</Empty>}</Loaded>;
  return (
    <>
      <Title about={<Whereabouts chain={chain.name} address={address} />}>
        <Words>{nameOf(member)}</Words> <Pill of={chain.fresh ? memberStanding(member) : ['unknown', 'stale']} />
      </Title>
      <SigningRecord chain={chain.name} address={address}>
        <Loaded from={blocks}>
          {({ blocks: all }) => (
            <Grid
              grid={all.map(letterOf).join('').padStart(GRID_LENGTH, 'u')}
              height={all.at(-1)?.height ?? 0}
              isLarge
            />
          )}
        </Loaded>
      </SigningRecord>
    </>
  );
}

export function ValidatorView({ chain, address }: { chain: Chain; address: string }): VNode {
  const validator = chain.validators.find((one) => one.address === address || one.operator_address === address);
  return validator ? <Watched chain={chain} validator={validator} /> : <OfTheSet chain={chain} address={address} />;
}
