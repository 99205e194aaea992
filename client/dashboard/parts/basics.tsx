import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { Fetched } from '../api';
import { usePage } from '../context';
import type { Standing } from '../standing';
import { NOTHING } from '../words';

/** A word with a mark, whose shape says what its colour does. */
export function Pill({ of: [tone, words] }: { of: Standing }): VNode {
  return <span class={`pill ${tone}`}>{words}</span>;
}

export function Section(props: { title: string; aside?: ComponentChildren; children: ComponentChildren }): VNode {
  const id = useId();
  return (
    <section aria-labelledby={id}>
      <div class="heading">
        <h2 id={id}>{props.title}</h2>
        {props.aside}
      </div>
      {props.children}
    </section>
  );
}

export function Title(props: {
  children: ComponentChildren;
  about?: ComponentChildren;
  aside?: ComponentChildren;
}): VNode {
  return (
    <div class="title">
      <div>
        <h1 tabIndex={-1}>{props.children}</h1>
        {props.about && <p class="faint">{props.about}</p>}
      </div>
      {props.aside}
    </div>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="card empty">{children}</p>;
}

export function Loaded<T>({ from, children }: { from: Fetched<T>; children: (data: T) => ComponentChildren }): VNode {
  return from.data ? <>{children(from.data)}</> : <Empty>{from.problem ?? 'Loading…'}</Empty>;
}

export function Facts({ of }: { of: [label: string, value: string][] }): VNode {
  return (
    <dl class="facts">
      {of.map(([label, value]) => (
        <div class="card">
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** On a phone each row becomes a card, whose cells bear their column's name. */
export function Table({ columns, rows }: { columns: string[]; rows: ComponentChildren[][] }): VNode {
  return (
    <table class="card cards">
      <thead>
        <tr>
          {columns.map((name) => (
            <th scope="col">{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((cells) => (
          <tr>
            {cells.map((cell, index) => (
              <td data-label={columns[index]} class={cell === NOTHING ? 'blank' : undefined}>
                {cell}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** A stranger's words, whose direction must not spread to ours. */
export const Words = ({ children }: { children: string }): VNode => <bdi>{children}</bdi>;

export function Meter({ value, most }: { value: number; most: number }): VNode {
  const share = Math.min(1, value / Math.max(1, most));
  const tone = share >= 0.75 ? 'critical' : share >= 0.25 ? 'warning' : 'unknown';
  return (
    <span class={`meter ${tone}`} aria-hidden="true">
      <span style={{ width: `${value > 0 ? Math.max(3, 100 * share) : 0}%` }} />
    </span>
  );
}

export function MuteButton({ target, label = 'Mute' }: { target?: string; label?: string }): VNode | null {
  const page = usePage();
  return page.canAct ? (
    <button type="button" onClick={() => page.askToMute(target)}>
      {label}…
    </button>
  ) : null;
}
