import type { VNode } from 'preact';
import { SECOND } from '../../../config/duration';
import { GENERAL } from '../../../config/names';
import { capitalize, count } from '../../../config/text';
import type { Story } from '../../web/schemas';
import { api, useFetched } from '../api';
import { link } from '../context';
import { Loaded, Pill, Section, Title } from '../parts/basics';
import { IncidentActions } from '../parts/incidents';
import { messageStanding } from '../parts/past';
import type { Standing, Tone } from '../standing';
import { clock } from '../words';

interface Moment {
  at: string;
  standing: Standing;
  text: string;
  isMinor?: boolean;
}

const TONES: Record<string, Tone> = { delivered: 'ok', pending: 'warning', refused: 'critical', abandoned: 'critical' };

function momentsOf({ notifications, actions, failures }: Story): Moment[] {
  const moments: Moment[] = [
    ...notifications.map((one) => ({
      at: one.at,
      standing: messageStanding(one),
      text: one.lines.map((line) => `${capitalize(line)}.`).join(' '),
    })),
    ...failures.map(({ at, channel, detail }): Moment => ({
      at,
      standing: ['error', 'failed'],
      text: `${channel}: ${detail}`,
      isMinor: true,
    })),
    ...notifications.flatMap(({ deliveries, ...message }) =>
      deliveries.map(({ at, state, channel, attempts, detail }): Moment => {
        const notes = [attempts > 1 && `after ${count(attempts, 'attempt')}`, state !== 'pending' && detail];
        const what =
          message.status === 'resolved'
            ? 'the recovery'
            : `the ${message.status === 'reminder' ? 'reminder' : `${message.severity} alert`}`;
        return {
          at,
          standing: [TONES[state] ?? 'unknown', state],
          text: [`${channel}: ${what}`, ...notes].filter(Boolean).join(', '),
          isMinor: true,
        };
      }),
    ),
    ...actions.map(({ at, action, by, summary }): Moment => {
      const words = { ack: 'acknowledged', mute: 'muted', unmute: 'unmuted' }[action];
      return {
        at,
        standing: ['info', words],
        text: action === 'ack' ? `By ${by ?? 'someone'}.` : `${summary}${by ? `, by ${by}` : ''}`,
      };
    }),
  ];
  return moments.sort((a, b) => a.at.localeCompare(b.at));
}

function Told({ story }: { story: Story }): VNode | null {
  const { open, notifications, workflow_url } = story;
  const [about, last] = [
    open ?? notifications.findLast(({ status }) => status !== 'resolved') ?? notifications[0],
    notifications.at(-1),
  ];
  if (about === undefined) return null;
  const moments = momentsOf(story);
  const facts = (
    <>
      {about.rule} on {about.chain === GENERAL ? GENERAL : <a href={link('chain', about.chain)}>{about.chain}</a>} ·
      since {clock(about.started_at)}
      {about.link?.startsWith('http') && (
        <>
          {' '}
          ·{' '}
          <a href={about.link} rel="noreferrer">
            more
          </a>
        </>
      )}
      {workflow_url && (
        <>
          {' '}
          ·{' '}
          <a href={workflow_url} rel="noreferrer">
            its workflow in Temporal
          </a>
        </>
      )}
    </>
  );
  return (
    <>
      <Title about={facts} aside={open && <IncidentActions incident={open} />}>
        {about.summary.split('; ')[0]}{' '}
        <Pill
          of={
            open
              ? [open.severity, open.severity]
              : last?.status === 'event'
                ? [last.severity, 'event']
                : ['unknown', 'over']
          }
        />
      </Title>
      <Section title="Timeline">
        <ol class="card rows timeline">
          {moments.length === 0 && (
            <li class="faint">No channel has been told of it{open?.muted ? ', as it is muted' : ''}.</li>
          )}
          {moments.map(({ at, standing, text, isMinor }) => (
            <li class={isMinor ? 'minor' : undefined}>
              <time class="faint">{clock(at)}</time>
              <Pill of={standing} />
              <span class="text">{text}</span>
            </li>
          ))}
        </ol>
      </Section>
    </>
  );
}

export function IncidentView({ id }: { id: string }): VNode {
  return (
    <Loaded from={useFetched<Story>(api('incidents', id), 2 * SECOND)}>{(story) => <Told story={story} />}</Loaded>
  );
}
