import type { VNode } from 'preact';
import { SECOND } from '../../../config/duration';
import type { History } from '../../web/schemas';
import { api, useFetched } from '../api';
import { link } from '../context';
import type { Standing } from '../standing';
import { clock } from '../words';
import { Empty, Loaded, Pill } from './basics';

type Message = History['notifications'][number];

export const messageStanding = ({ status, severity }: Message): Standing =>
  status === 'resolved' ? ['ok', 'resolved'] : [severity, status === 'reminder' ? `still ${severity}` : severity];

/** One row for each incident or event, the latest first. */
export function Past({ about = {} }: { about?: Record<string, string> }): VNode {
  const fetched = useFetched<History>(
    `${api('history')}?${new URLSearchParams({ ...about, limit: '200' })}`,
    5 * SECOND,
  );
  return (
    <Loaded from={fetched}>
      {({ notifications }) => {
        const ids = [...new Set(notifications.map(({ incident }) => incident).reverse())];
        if (ids.length === 0) return <Empty>No alert has been sent.</Empty>;
        return (
          <ul class="card rows">
            {ids.map((id) => {
              const story = notifications.filter(({ incident }) => incident === id);
              const [alarm, last] = [
                story.findLast(({ status }) => status !== 'resolved') ?? story[0],
                story.at(-1),
              ] as [Message, Message];
              return (
                <li key={id}>
                  <Pill of={messageStanding(last)} />
                  <a class="text" href={link('incident', id)}>
                    {alarm.lines[0]}
                  </a>
                  <time class="faint">{clock(last.at)}</time>
                </li>
              );
            })}
          </ul>
        );
      }}
    </Loaded>
  );
}
