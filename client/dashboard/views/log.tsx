import type { VNode } from 'preact';
import type { Log } from '../../web/schemas';
import { Empty, Pill, Title } from '../parts/basics';
import { clock } from '../words';

const TONES = { info: 'unknown', warn: 'warning', error: 'critical' } as const;

export function LogView({ lines }: { lines: Log['lines'] }): VNode {
  return (
    <>
      <Title about="What nightduty says about itself, newest first">Log</Title>
      {lines.length === 0 ? (
        <Empty>Nothing has been logged.</Empty>
      ) : (
        <ol class="card rows timeline log">
          {lines.toReversed().map(({ serial, at, level, text }) => (
            <li key={serial}>
              <time class="faint">{clock(at)}</time>
              <Pill of={[TONES[level], level]} />
              <span class="text">{text}</span>
            </li>
          ))}
        </ol>
      )}
    </>
  );
}
