// One run: the script plays while faults strike in bursts. Then all is mended, and the oracle has its say.
import { eventually, onCleanup, sleep } from '../support/basics';
import { Nightduty } from '../support/nightduty';
import { Dice } from './dice';
import { AT_ONCE, KINDS, type Surroundings } from './faults';
import { judge } from './oracle';
import { Product } from './product';
import { Stage } from './stage';

const BURST = { least: 10, most: 18, withinMs: 5000 };
/** Most are short. The longest outlast every timeout of the product's. */
const LENGTHS_MS = [500, 1000, 2000, 2000, 3000, 3000, 4000, 6000, 6000, 8000, 12_000, 18_000];
/** How long a fault waits for a target that is not there, such as a process that is starting. */
const WAIT_FOR_TARGET_MS = 10_000;

/** While more than this has yet to be told, the script waits. A busy machine would otherwise never catch up. */
const MOST_OWED = 30;

export interface Options {
  seed: number;
  faults: number;
  /** How long the product may take to get over a burst, and to have told everything at the end. */
  patienceMs: number;
}

export class Run {
  /** How many of each kind have struck. */
  readonly struck: Record<string, number> = {};
  readonly journal: string[] = [];
  /** The seconds from the end of a burst until the product had caught up. */
  readonly recoveries: number[] = [];
  stage: Stage;
  product: Product;
  private readonly turns = new Map<string, Promise<unknown>>();
  private readonly dice: Dice;
  private deck: string[] = [];

  constructor(private readonly options: Options) {
    this.dice = new Dice(String(options.seed));
  }

  get count() {
    return Object.values(this.struck).reduce((sum, count) => sum + count, 0);
  }

  /** Gives all that was found wrong. */
  async play(afterBurst = () => {}): Promise<string[]> {
    const { faults, patienceMs } = this.options;
    const stage = (this.stage = await Stage.set());
    const product = (this.product = new Product(await Nightduty.install(stage.config())));
    void product.supervise();
    onCleanup(() => product.retire());
    if (!(await this.catchesUp())) throw new Error(`nightduty did not start:\n${product.monitor.output}`);
    stage.play(this.dice.for('script'));

    const problems: string[] = [];
    for (let burst = 1; this.count < faults && problems.length === 0; burst += 1) {
      const dice = this.dice.for(`burst ${burst}`);
      const size = Math.min(dice.between(BURST.least, BURST.most), faults - this.count);
      const arounds = Array.from({ length: size }, (_, index) => ({ stage, product, dice: dice.for(String(index)) }));
      await Promise.all(arounds.map((around) => this.inflict(this.draw(), around)));
      stage.isClosing = this.count >= faults;
      // Some bursts fall on a product that is still getting over the last.
      if (dice.between(1, 3) > 1 && !(await this.catchesUp())) problems.push(`stuck: not ready after burst ${burst}`);
      stage.isHeld = judge(stage.story).length > MOST_OWED;
      afterBurst();
    }

    stage.isClosing = true;
    const isSettled = async () => (await sleep(500), stage.isOver && judge(stage.story).length === 0);
    await eventually(isSettled, patienceMs).catch(() => {});
    // What is invented may come last.
    if (!(await this.catchesUp())) problems.push('stuck: not ready at the end');
    await eventually(isSettled, patienceMs / 4).catch(() => {});
    return [
      ...problems,
      ...product.crashes.map((lastWords) => `crash: ${lastWords}`),
      ...judge(stage.story).map(({ kind, text }) => `${kind}: ${text}`),
    ];
  }

  private draw() {
    if (this.deck.length === 0) {
      const cards = Object.entries(KINDS).flatMap(([name, [copies]]) => Array(copies).fill(name));
      this.deck = this.dice.shuffled(cards);
    }
    return this.deck.pop();
  }

  private async inflict(name: string, around: Surroundings) {
    const [delayMs, lengthMs] = [around.dice.between(0, BURST.withinMs), around.dice.pick(LENGTHS_MS)];
    const { target, strike } = KINDS[name][1](around);
    await sleep(delayMs);
    const turn = Promise.resolve(this.turns.get(target)).then(async () => {
      let mend = await strike();
      for (let waited = 0; !mend && waited < WAIT_FOR_TARGET_MS; waited += 500) mend = await sleep(500).then(strike);
      if (!mend) return;
      this.struck[name] = (this.struck[name] ?? 0) + 1;
      this.note(`${name} (${target})`);
      if (mend === AT_ONCE) return;
      await sleep(lengthMs);
      await mend();
      this.note(`mended: ${name} (${target})`);
    });
    this.turns.set(target, turn);
    await turn;
  }

  /** Whether the product is ready, and has judged the blocks that there were when it was asked. */
  private async catchesUp() {
    const { monitor } = this.product;
    const heights = this.stage.scenes.map(({ name, chain }) => [name, chain.height] as const);
    const hasCaughtUp = async () => {
      await sleep(300);
      if ((await monitor.get('/readyz')).status !== 200) return false;
      const { chains } = await monitor.status();
      return heights.every(([name, height]) => chains.find((one) => one.name === name).height >= height);
    };
    const from = performance.now();
    const result = await eventually(hasCaughtUp, this.options.patienceMs).catch(() => false);
    if (this.count > 0) this.recoveries.push((performance.now() - from) / 1000);
    this.note(result ? 'ready' : 'NOT ready');
    return result;
  }

  private note(text: string) {
    const { stage } = this;
    this.journal.push(
      `${new Date().toISOString()} step ${stage.step()}, block ${stage.scenes[0].chain.height}: ${text}`,
    );
  }
}
