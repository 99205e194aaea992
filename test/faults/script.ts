// What really goes wrong in a run, and must be told. Each part is a generator that yields to wait for the next block.
import type { SimulatedChain, SimulatedValidator } from '../../client/demo/simulated-chain';
import type { TestNode } from '../support/test-node';
import type { Dice } from './dice';
import type { Outage, Story } from './oracle';

export const THRESHOLDS = { warning: 3, critical: 6 };
/** Only a part that means to be jailed misses this many. A chain jails nobody in its first window after a bonding. */
export const SLASHING = { window: 60, maxMissed: 30, jailMs: 0 };

export interface Scene {
  name: string;
  chain: SimulatedChain;
  story: Story;
  step(): number;
  /** While this is true, no validator begins an outage. */
  isHeld(): boolean;
  /** Once this is true, each part finishes its outage and ends. */
  isClosing(): boolean;
}

type Part = Generator<void>;

function* blocks(count: number): Part {
  for (let left = count; left > 0; left -= 1) yield;
}

function begin({ name, story, step }: Scene, rule: Outage['rule'], subject: string, height = 0) {
  const outage: Outage = { rule, chain: name, subject, from: height, to: height, began: step() };
  story.outages.push(outage);
  return outage;
}

export function* validatorPart(scene: Scene, validator: SimulatedValidator, dice: Dice, isJailedFirst: boolean): Part {
  for (let isFirst = true; isFirst || !scene.isClosing(); isFirst = false) {
    const isJailing = isFirst ? isJailedFirst : dice.between(1, 8) === 1;
    validator.vote = 'absent';
    if (isJailing) while (!validator.jailed) yield;
    else yield* blocks(dice.between(1, 14));
    validator.vote = dice.pick(['commit', 'commit', 'nil'] as const);
    if (validator.jailed) {
      yield* blocks(dice.between(4, 25));
      scene.chain.unjail(validator);
      yield* blocks(4);
    }
    // Some outages are one signed block apart.
    yield;
    for (let left = dice.pick([0, 2, 60, 120, 180]); (left > 0 || scene.isHeld()) && !scene.isClosing(); left -= 1)
      yield;
  }
}

/** Writes down what each block shows of a validator. It never ends. */
export function* witness(scene: Scene, validator: SimulatedValidator): Part {
  const { chain, step } = scene;
  for (let run: Outage, jailing: Outage; ; yield) {
    const { seats, votes, height } = chain.blocks.get(chain.height - 1);
    if (votes[seats.findIndex((seat) => seat.validator === validator)] === 'absent') {
      run ??= begin(scene, 'missed_in_a_row', validator.operator, height);
      run.to = height;
    } else if (run) {
      [run.ended, run] = [step(), undefined];
    }
    if (validator.jailed) jailing ??= begin(scene, 'jailed', validator.operator, chain.height);
    if (jailing) jailing.to = chain.height;
    if (jailing && !validator.jailed) [jailing.ended, jailing] = [step(), undefined];
  }
}

/** A node's outage leaves no trace to be found later, so it lasts until it has been told, by a durable timer. */
export function* nodePart(scene: Scene, name: string, node: TestNode, dice: Dice): Part {
  const heard = () =>
    Object.values(scene.story.arrivals).flatMap((all) =>
      all.map(({ message }) => message).filter(({ subject }) => subject === name),
    );
  do {
    const outage = begin(scene, 'node_down', name);
    // Another channel may still be getting the messages of the outage before.
    const earlier = new Set(heard().map(({ incident }) => incident));
    const hasCome = (status: string) => heard().some((one) => one.status === status && !earlier.has(one.incident));
    void node.stop();
    do yield;
    while (!hasCome('firing'));
    yield* blocks(dice.between(1, 10));
    outage.ended = scene.step();
    void node.start();
    while (!hasCome('resolved')) yield;
    for (let left = dice.between(10, 60); left > 0 && !scene.isClosing(); left -= 1) yield;
  } while (!scene.isClosing());
}
