import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { plannedMonitors } from '../../activities/plan';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { convert } from '../../client/import';
import { tempDir } from '../support/basics';

export const ALICE = bech32Of('cosmosvaloper', 'A1'.repeat(20));

export const sample = (name: string) => readFileSync(join(__dirname, 'configs', name), 'utf8');

export function folderWith(files: Record<string, string | Buffer>, folder = tempDir()) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const fileWith = (content: string | Buffer) => join(folderWith({ old: content }), 'old');

/** A conversion, with what the workflows would make of it. */
export async function imported(tool, place, choices = {}) {
  const conversion = await convert(tool, typeof place === 'string' ? { path: place } : place, choices);
  const monitors = plannedMonitors(conversion.config);
  return {
    ...conversion,
    said: conversion.report.join('\n'),
    /** As `warning/critical`, with durations in seconds, or its severity, or `off`. */
    rules(chain: string, subject = chain, kind?: string) {
      const found = monitors.filter((one) => one.chain === chain && (kind ?? one.kind) === one.kind);
      const rules = Object.assign({}, ...found.map(({ spec }) => spec.rules[subject]));
      return Object.fromEntries(Object.entries(rules).map(([name, settings]) => [name, inBrief(settings)]));
    },
    settings: (chain: string, subject: string, rule: string) =>
      monitors.map(({ chain: own, spec }) => own === chain && spec.rules[subject]?.[rule]).find(Boolean),
    /** Each channel that hears of the chain, and its severities. */
    routes: (chain: string) =>
      Object.fromEntries(
        monitors
          .findLast((one) => one.chain === chain)
          .spec.routes.map(({ channel, severities }) => [channel, severities?.join(' ') ?? 'all']),
      ),
  };
}

function inBrief({ enabled, unit, severity, warning, critical }) {
  const shown = (value) => (value === undefined ? '-' : unit === 'duration' ? value / 1000 : value);
  return enabled ? (severity ?? `${shown(warning)}/${shown(critical)}`) : 'off';
}
