// Runs a set of checks: discovers resources, keeps their providers going, and judges whenever something has changed.
import { SECOND } from '../../../config/duration';
import { Bell, pause } from '../../waiting';
import { type Judgement, type Occurrence, together } from '../rule';
import type { Watch } from '../watch';
import type { ChecksOptions } from './config';
import { Figures } from './figures';
import { judgeResult, pastPeak, summedUp } from './findings';
import { Inventory } from './inventory';
import { type Plan, planOf } from './plan';
import { Plugins } from './plugins';
import { type LogMemory, Providers } from './providers';
import { providerFailing } from './rules';
import { type Judged, shownChecks } from './shown';
import type { StatisticMemory } from './statistic';
import { judgeTroubles, type Trouble, troublesOf, withPast } from './troubles';
import { type Result, Verdicts } from './verdicts';

/** It is stored as JSON, so a released field keeps its meaning. */
export interface ChecksMemory {
  statistics: Record<string, StatisticMemory>;
  logs: Record<string, LogMemory>;
  /** When each resource and each check was first seen, which is where a grace period begins. */
  firstSeen: Record<'resources' | 'checks', [name: string, at: number][]>;
}

export const blankMemory = (): ChecksMemory => ({ statistics: {}, logs: {}, firstSeen: { resources: [], checks: [] } });

/** Judging takes no more than this share of the time, however often things change. */
const SHARE = 0.05;
/** The checkpoint is written whole, so each statistic in it puts the next save off by this much. */
const SAVE_GAP_EACH = 2;

export class Engine {
  /** As of the last time that it judged. */
  judgement: Judgement;
  isChecked = false;
  private readonly inventory: Inventory;
  private readonly plugins: Plugins;
  private readonly figures: Figures;
  private readonly verdicts: Verdicts;
  private readonly bell: Bell;
  private plan: Plan;
  private firstSeen = { resources: new Map<string, number>(), checks: new Map<string, number>() };
  private latest: { judged: Judged[]; troubles: Trouble[] } = { judged: [], troubles: [] };

  /** `tell` takes what happened once to a subject. */
  constructor(
    private readonly options: ChecksOptions,
    private readonly memory: ChecksMemory,
    private readonly watch: Watch,
    private readonly tell: (occurrence: Occurrence, subject: string) => void,
  ) {
    this.bell = new Bell(watch.signal);
    [this.inventory, this.plugins, this.figures] = [
      new Inventory(options),
      new Plugins(options),
      new Figures(memory.statistics),
    ];
    this.verdicts = new Verdicts(this.figures, options.classes, this.plugins.runners, () => this.bell.ring());
    this.plan = this.replan();
    this.judgement = this.judge(Date.now());
  }

  async run(onJudged: () => void): Promise<void> {
    const { bell, watch, figures, inventory, plugins } = this;
    let onCrash: (error: unknown) => void = () => {};
    const crash = new Promise<never>((_, reject) => (onCrash = reject));
    const providers = new Providers({
      figures,
      logs: this.memory.logs,
      watch,
      portOf: (plan) => plugins.portOf(plan),
      onChange: () => bell.ring(),
      onCrash,
    });
    const onListed = (hasChanged: boolean): void => {
      if (hasChanged && !watch.signal.aborted) providers.follow((this.plan = this.replan()), inventory.isWhole);
      bell.ring();
    };
    const keepJudging = async (): Promise<void> => {
      while (!watch.signal.aborted) {
        const startedAt = performance.now();
        this.judgement = this.judge(Date.now());
        onJudged();
        await pause(Math.min(Math.max(20, (performance.now() - startedAt) / SHARE), 2 * SECOND), watch.signal);
        // Windows slide, so time alone changes statistics.
        await bell.wait(SECOND);
      }
    };
    watch.signal.addEventListener('abort', () => providers.stop());
    try {
      providers.follow(this.plan, inventory.isWhole);
      inventory.run(onListed, watch.signal).catch(onCrash);
      await Promise.race([keepJudging(), crash]);
    } finally {
      providers.stop();
      await plugins.close();
    }
  }

  /** As `/api/v1/status` serves it. */
  shown(): object {
    return shownChecks(this.plan, this.latest.judged, this.latest.troubles);
  }

  private replan(): Plan {
    const { options, memory, inventory } = this;
    const { resources, isWhole } = inventory;
    const plan = planOf(options.checks, resources, options.classes);
    this.figures.follow(plan, isWhole);
    this.watch.saveGap = SAVE_GAP_EACH * plan.statistics.size;
    for (const [kind, items] of [
      ['resources', resources],
      ['checks', options.checks],
    ] as const) {
      const before = new Map(memory.firstSeen[kind]);
      const present = items.map(({ name }) => [name, before.get(name) ?? Date.now()] as const);
      this.firstSeen[kind] = new Map([...(isWhole || kind === 'checks' ? [] : before), ...present]);
      memory.firstSeen[kind] = [...this.firstSeen[kind]];
    }
    return plan;
  }

  private judge(now: number): Judgement {
    const { plan, watch, figures, verdicts, inventory, options } = this;
    const whole = watch.request.subject;
    const areTried =
      inventory.places.every(({ problem }) => problem !== undefined) && figures.providers.size === plan.providers.size;
    const judged = plan.checks.flatMap((one) => {
      // An aggregate, or a plug-in's comparison, means nothing before each resource has been asked.
      const isComparison =
        one.check.plugin !== undefined || Object.values(one.check.statistics).some(({ across }) => across);
      const isEarly = isComparison && !(this.isChecked || areTried);
      return verdicts.of(one, now, isEarly).map((found): Judged => {
        const subject = found.resource?.name ?? whole;
        const result = this.isInGrace(found, now) ? { ...found, measure: undefined } : found;
        return { result, subject, ...judgeResult(result, subject, watch.rulesOf(subject), now) };
      });
    });
    this.tellPeaks(judged);
    const troubles = troublesOf({ plan, figures, verdicts, inventory, options, whole });
    this.latest = { judged, troubles: withPast(troubles, this.latest.troubles) };
    this.isChecked ||= areTried && [...verdicts.inquiries.values()].every(({ isAsking }) => !isAsking);
    return summedUp(together([...judged, judgeTroubles(troubles, watch, now), this.unlisted()]), whole);
  }

  private isInGrace({ check, resource }: Result, now: number): boolean {
    const { resources, checks } = this.firstSeen;
    return (
      check.grace > 0 &&
      now - Math.max(checks.get(check.name) ?? 0, resources.get(resource?.name ?? '') ?? 0) < check.grace
    );
  }

  /** Until a place can be listed, nothing is known of the resources that it gave before this start. */
  private unlisted(): Judgement {
    if (this.inventory.isWhole) return together([]);
    const present = new Set(this.inventory.resources.map(({ name }) => name));
    const absent = [this.watch.request.subject, ...this.firstSeen.resources.keys()].filter(
      (name) => !present.has(name),
    );
    const rules = [...this.options.checks.map(({ name }) => name), providerFailing.name];
    return { findings: [], unknown: absent.flatMap((subject) => rules.map((rule) => ({ rule, subject }))) };
  }

  private tellPeaks(judged: Judged[]): void {
    const { figures, plan } = this;
    const isRead = ({ provider }: { provider: { key: string } }): boolean =>
      figures.providers.get(provider.key)?.isBehind === false;
    for (const { memory, plan: statistic } of figures.statistics.values()) {
      if (memory.peak === undefined || !statistic.inputs.every(isRead)) continue;
      const checks = plan.checks
        .filter(({ members }) => members.some((one) => [...one.statistics.values()].includes(statistic)))
        .map(({ check }) => check);
      for (const { result, subject } of judged.filter(
        (one) => one.result.resource === statistic.resource && checks.includes(one.result.check),
      )) {
        const occurrence = pastPeak(result, memory.peak, this.watch.rulesOf(subject));
        if (occurrence) this.tell(occurrence, subject);
      }
      memory.peak = undefined;
    }
  }
}
