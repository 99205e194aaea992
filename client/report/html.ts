// One file with no script and nothing to fetch, fit to send to delegators.
import { escapeTags, labelOf } from '../../activities/channels/wording';
import type { Review, ValidatorReview } from '../../activities/sources/review';
import { count, formatNumber } from '../../config/text';
import { factsOf, headingOf, lengthOf, longestOf, timeOf } from './words';

const MOST_OUTAGES = 200;

const STYLE = `
  :root { color-scheme: light dark }
  body { max-width: 960px; margin: 32px auto; padding: 0 16px; font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
  h1, h2 { margin-bottom: 0 } h2 { margin-top: 36px } p { margin: 4px 0 } p, dt, th { opacity: .75 }
  dl { display: flex; flex-wrap: wrap; gap: 8px 32px } dt { font-size: 13px } dd { margin: 0; font-size: 22px; font-weight: 600 }
  svg { width: 100%; height: 44px } .signed { fill: #8884 } .inactive { fill: #888 } .missed { fill: #e55a10 }
  table { width: 100%; margin-top: 12px; border-collapse: collapse } th { font-size: 13px; font-weight: 400; text-align: left }
  td { padding: 5px 14px 5px 0; border-top: 1px solid #8885; vertical-align: top } td:not(:last-child) { overflow-wrap: normal }`;

const tag = (name: string, text: string): string => `<${name}>${escapeTags(text)}</${name}>`;

function tableOf(columns: string[], rows: string[][]): string {
  const row = (name: string, cells: string[]): string => `<tr>${cells.map((cell) => tag(name, cell)).join('')}</tr>`;
  return rows.length > 0
    ? `<table>${[row('th', columns), ...rows.map((cells) => row('td', cells))].join('\n')}</table>`
    : '';
}

function gridOf({ grid }: ValidatorReview): string {
  const bars = grid.map(({ from, to, state, missed }, index) => {
    const [top, height] = {
      signed: [16, 4],
      inactive: [9, 2],
      unknown: [20, 0],
      missed: [12 - 12 * missed, 8 + 12 * missed],
    }[state];
    const title = tag(
      'title',
      `${formatNumber(from)} to ${formatNumber(to)}: ${state === 'missed' ? `${Math.ceil(100 * missed)}% missed` : state}`,
    );
    return `<rect class="${state}" x="${index}" y="${top}" width="0.85" height="${height}">${title}</rect>`;
  });
  return `<svg viewBox="0 0 ${grid.length} 20" preserveAspectRatio="none" role="img" aria-label="The range, oldest first">${bars.join('')}</svg>`;
}

function sectionOf(validator: ValidatorReview): string[] {
  const { moniker, address, outages } = validator;
  const shown = longestOf(outages, MOST_OUTAGES);
  return [
    tag('h2', moniker || address),
    moniker ? tag('p', address) : '',
    `<dl>${factsOf(validator)
      .map(([label, value]) => `<div>${tag('dt', label)}${tag('dd', value)}</div>`)
      .join('')}</dl>`,
    gridOf(validator),
    tag('p', 'Low and grey is signed, tall and orange is missed, a thin line is inactive, and a gap is unknown.'),
    shown.length < outages.length ? tag('p', `The longest ${shown.length} of ${count(outages.length, 'outage')}:`) : '',
    tableOf(
      ['Outage from', 'First block', 'Length'],
      shown.map((one) => [timeOf(one.started_at), formatNumber(one.from), lengthOf(one)]),
    ),
  ];
}

export function asHtml(review: Review): string {
  const { chain, validators, alerts } = review;
  const title = `Signing record on ${chain}`;
  return [
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="content-security-policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    `${tag('title', title)}<style>${STYLE}</style><main>`,
    tag('h1', title),
    tag('p', headingOf(review)),
    ...validators.flatMap(sectionOf),
    tag('h2', "The alerts of today's rules"),
    tableOf(
      ['Time', 'Severity', 'Alert'],
      alerts.map((one) => [timeOf(one.at), labelOf(one), one.lines[0] ?? '']),
    ) || tag('p', 'None.'),
    '</main></html>\n',
  ].join('\n');
}
