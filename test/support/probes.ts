import { plannedMonitors } from '../../activities/plan';
import { registry } from '../../activities/registry';
import { parseConfig } from '../../config/config';
import { ConfigDocument } from '../../config/document';
import { checkSignal } from '../../workflows/contract/check-signal';
import { Timeline } from '../workflows/timeline';

export const configOf = (written: object, file = 'nightduty.yaml') =>
  parseConfig(new ConfigDocument(file, JSON.stringify(written)), registry, {});

/** The incident machine of one probe, with the rules that the config gives it. */
export class ProbeTimeline extends Timeline {
  readonly monitor;

  constructor(config, index = 0) {
    super({});
    this.monitor = plannedMonitors(config).filter(({ kind }) => kind in registry.probes)[index];
  }

  get around() {
    return { ...super.around, rules: this.monitor.spec.rules };
  }

  get last() {
    return this.sent.at(-1).notification;
  }

  /** Takes only what the workflow would take as a signal. */
  take({ findings, unknown, events }) {
    const report = { epoch: 1, sequence: 1, at: this.now, findings, unknown, events };
    const checked = checkSignal('report', JSON.parse(JSON.stringify(report)));
    if ('fault' in checked) throw new Error(checked.fault);
    return this.report(checked.input.findings, { unknown: checked.input.unknown, events: checked.input.events });
  }
}
