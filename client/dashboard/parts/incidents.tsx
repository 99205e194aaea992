import type { VNode } from 'preact';
import { EVERYTHING } from '../../../config/names';
import { capitalize } from '../../../config/text';
import type { Incident, Mute } from '../../web/schemas';
import { api } from '../api';
import { link, usePage } from '../context';
import { since, targetName, until } from '../words';
import { MuteButton, Pill, Section, Words } from './basics';

export function IncidentActions({ incident: { id, chain, subject, acknowledged } }: { incident: Incident }): VNode {
  const page = usePage();
  return (
    <div class="actions">
      {page.canAct && !acknowledged && (
        <button type="button" onClick={() => void page.act(api('incidents', id, 'ack'), {})}>
          Acknowledge
        </button>
      )}
      <MuteButton target={subject === chain ? chain : `${chain}/${subject}`} />
    </div>
  );
}

function Row({ incident }: { incident: Incident }): VNode {
  const { board, now } = usePage();
  const { id, severity, summary, rule, started_at, acknowledged, muted, unconfirmed } = incident;
  const [headline = '', ...rest] = summary.split('; ');
  const notes = [
    `${rule} for ${since(started_at, now)}`,
    muted && 'muted',
    acknowledged && `acknowledged${acknowledged.by ? ` by ${acknowledged.by}` : ''}`,
    unconfirmed && 'cannot be judged at present',
  ];
  return (
    <li class={`incident ${severity}`}>
      <Pill of={[severity, severity]} />
      <div class="text">
        <strong>{board.access === 'operator' ? <a href={link('incident', id)}>{headline}</a> : headline}</strong>
        {rest.length > 0 && <p>{rest.map((clause) => `${capitalize(clause)}.`).join(' ')}</p>}
        <p class="faint">{notes.filter(Boolean).join(' · ')}</p>
      </div>
      <IncidentActions incident={incident} />
    </li>
  );
}

export function Incidents({ of }: { of: Incident[] }): VNode | null {
  return of.length === 0 ? null : (
    <Section title="Open incidents">
      <ul class="card rows">
        {of.map((incident) => (
          <Row key={incident.id} incident={incident} />
        ))}
      </ul>
    </Section>
  );
}

export function Mutes({ of }: { of: Mute[] }): VNode | null {
  const page = usePage();
  return of.length === 0 ? null : (
    <Section title="Muted">
      <ul class="card rows">
        {of.map(({ target, severities, until: end, reason, by, maintenance }) => (
          <li>
            <div class="text">
              <strong>
                <Words>{targetName(page.board, target)}</Words>
              </strong>
              <p class="faint">
                {[
                  severities?.join(', '),
                  end ? `for ${until(end, page.now)} more` : 'until it is unmuted',
                  maintenance && 'planned maintenance',
                  by && `by ${by}`,
                  reason,
                ]
                  .filter(Boolean)
                  .join(' · ')}
              </p>
            </div>
            {page.canAct && !maintenance && (
              <button
                type="button"
                onClick={() => void page.act(api('unmute'), { target: target === EVERYTHING ? undefined : target })}
              >
                {target === EVERYTHING ? 'End all mutes' : 'Unmute'}
              </button>
            )}
          </li>
        ))}
      </ul>
    </Section>
  );
}
