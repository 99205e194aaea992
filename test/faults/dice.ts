import { createHash } from 'node:crypto';

/** Throws that depend on the seed alone. Each user has dice of its own, so that timing cannot change who gets which. */
export class Dice {
  private throws = 0;

  constructor(private readonly seed: string) {}

  for(user: string) {
    return new Dice(`${this.seed}/${user}`);
  }

  /** Both ends included. */
  between(least: number, most: number) {
    const digest = createHash('sha256').update(`${this.seed}#${this.throws++}`).digest();
    return least + (digest.readUInt32BE() % (most - least + 1));
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.between(0, choices.length - 1)];
  }

  shuffled<T>(items: T[]) {
    const left = [...items];
    return items.map(() => left.splice(this.between(0, left.length - 1), 1)[0]);
  }
}
