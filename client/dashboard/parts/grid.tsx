// The last 512 commits of a validator. Each state has a shape of its own, so none depends on colour.
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { formatNumber } from '../../../config/text';
import { type Letter, MEANINGS } from '../../web/letters';

const HEIGHT = 20;

/** The bars of each state, as a top and a bottom. */
const SHAPES: Record<Letter, [number, number][]> = {
  u: [],
  s: [[16, 20]],
  i: [[9, 11]],
  p: [[11, 20]],
  n: [
    [0, 5],
    [16, 20],
  ],
  c: [[0, 7]],
  v: [[0, 13]],
  m: [[0, 20]],
  x: [
    [0, 4],
    [7, 13],
    [16, 20],
  ],
};

const LETTERS = Object.keys(SHAPES) as Letter[];

function Bars({ grid }: { grid: string }): VNode {
  const paths = useMemo(
    () =>
      LETTERS.map((letter) => {
        const runs = [...grid.matchAll(new RegExp(`${letter}+`, 'g'))];
        const bars = runs.flatMap(({ index, 0: { length } }) =>
          SHAPES[letter].map(([top, bottom]) => `M${index} ${top}h${length}V${bottom}H${index}z`),
        );
        return bars.length > 0 && <path class={`is-${letter}`} d={bars.join('')} />;
      }),
    [grid],
  );
  return (
    <svg viewBox={`0 0 ${grid.length} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
      {paths}
    </svg>
  );
}

function summaryOf(grid: string): string {
  const counts = LETTERS.map((letter) => [grid.split(letter).length - 1, MEANINGS[letter]] as const);
  return `The last ${grid.length} blocks: ${counts
    .filter(([times]) => times > 0)
    .map((pair) => pair.join(' '))
    .join('; ')}`;
}

const STEPS: Record<string, number> = {
  ArrowLeft: -1,
  ArrowRight: 1,
  PageUp: -32,
  PageDown: 32,
  Home: -Infinity,
  End: Infinity,
};

/** `height` is that of the last letter. A large one can also be walked with the arrow keys. */
export function Grid({ grid, height, isLarge }: { grid: string; height: number; isLarge?: boolean }): VNode {
  const [place, setPlace] = useState<number>();
  const last = grid.length - 1;
  const pick = (index: number): void => setPlace(Math.min(last, Math.max(0, index)));
  const wordsAt = (index: number): string => {
    const at = height - last + index;
    return at < 1 ? 'before the first block' : `${formatNumber(at)}: ${MEANINGS[grid[index] as Letter]}`;
  };
  const walking = isLarge && {
    role: 'slider' as const,
    tabIndex: 0,
    'aria-valuemin': 0,
    'aria-valuemax': last,
    'aria-valuenow': place ?? last,
    'aria-valuetext': wordsAt(place ?? last),
    onBlur: () => setPlace(undefined),
    onKeyDown(event: KeyboardEvent) {
      const step = STEPS[event.key];
      if (step === undefined) return;
      event.preventDefault();
      pick((place ?? last) + step);
    },
  };
  return (
    <div
      class={isLarge ? 'grid large' : 'grid'}
      role="img"
      aria-label={summaryOf(grid)}
      onPointerLeave={() => setPlace(undefined)}
      onPointerMove={({ currentTarget, clientX }) => {
        const { left, width } = currentTarget.getBoundingClientRect();
        pick(Math.floor(((clientX - left) / width) * grid.length));
      }}
      {...walking}
    >
      <Bars grid={grid} />
      {place !== undefined && (
        <span
          class={place > last / 2 ? 'tip before' : 'tip'}
          style={{ left: `${(100 * (place + 0.5)) / grid.length}%` }}
        >
          <span>{wordsAt(place)}</span>
        </span>
      )}
    </div>
  );
}

export function Legend(): VNode {
  return (
    <ul class="legend" aria-label="What the blocks mean">
      {(Object.keys(MEANINGS) as Letter[]).map((letter) => (
        <li>
          <span class="grid">
            <Bars grid={`u${letter}${letter}u`} />
          </span>
          {MEANINGS[letter]}
        </li>
      ))}
    </ul>
  );
}
