import { labelOf } from '../../activities/channels/wording';
import type { Review, ValidatorReview } from '../../activities/sources/review';
import { count, formatNumber } from '../../config/text';
import { table } from '../cli/render';
import { factsOf, headingOf, lengthOf, longestOf, timeOf } from './words';

const COLUMNS = 80;
const MOST_OUTAGES = 20;

function markOf({ state, missed }: ValidatorReview['grid'][number]): string {
  return state === 'missed' ? (missed >= 0.5 ? 'X' : 'x') : { signed: '.', inactive: '_', unknown: '?' }[state];
}

function validatorLines(validator: ValidatorReview): string[] {
  const { moniker, address, outages, grid } = validator;
  const rows = Array.from({ length: Math.ceil(grid.length / COLUMNS) }, (_, row) =>
    grid.slice(row * COLUMNS, (row + 1) * COLUMNS),
  );
  const shown = longestOf(outages, MOST_OUTAGES);
  return [
    '',
    moniker ? `${moniker} (${address})` : address,
    ...table(factsOf(validator), '  '),
    '',
    ...table(
      rows.map((cells) => [formatNumber(cells[0]?.from ?? 0), cells.map(markOf).join('')]),
      '  ',
    ),
    ...(outages.length > 0
      ? [
          '',
          `  ${count(outages.length, 'outage')}${shown.length < outages.length ? `, of which the longest ${shown.length}` : ''}:`,
        ]
      : []),
    ...table(
      shown.map((one) => [timeOf(one.started_at), `from block ${formatNumber(one.from)}`, lengthOf(one)]),
      '    ',
    ),
  ];
}

export function asText(review: Review): string {
  const { validators, alerts } = review;
  const lines = [
    headingOf(review),
    ...validators.flatMap(validatorLines),
    ...(validators.length > 0
      ? ['', '  . signed   x some missed   X half or more missed   _ inactive   ? unknown']
      : []),
    '',
    alerts.length > 0
      ? `Today's rules would have sent ${count(alerts.length, 'message')}:`
      : "Today's rules would have sent nothing.",
    ...table(
      alerts.map((one) => [timeOf(one.at), labelOf(one), one.rule, one.lines[0] ?? '']),
      '  ',
    ),
  ];
  return `${lines.join('\n')}\n`;
}
