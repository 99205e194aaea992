import type { Verdict } from './record';

/** XML allows few control characters, even as references. */
const escaped = (text: string): string =>
  text
    .replace(/[^\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, ' ')
    .replace(/[<>&"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function caseOf({ chain, subject, rule, result, severity = 'error', summary = '' }: Verdict): string {
  const inner = {
    pass: summary && `<system-out>${escaped(summary)}</system-out>`,
    unknown: '<skipped message="never judged"/>',
    fail: `<failure type="${severity}" message="${escaped(summary)}"/>`,
  }[result];
  return `    <testcase classname="${escaped(`${chain}/${subject}`)}" name="${escaped(rule)}">${inner}</testcase>`;
}

export function asJunit(verdicts: Verdict[], seconds: number): string {
  const [failures, skipped] = ['fail', 'unknown'].map(
    (wanted) => verdicts.filter(({ result }) => result === wanted).length,
  );
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<testsuites>',
    `  <testsuite name="nightduty verify" tests="${verdicts.length}" failures="${failures}" errors="0" skipped="${skipped}" time="${seconds}">`,
    ...verdicts.map(caseOf),
    '  </testsuite>',
    '</testsuites>',
    '',
  ].join('\n');
}
