/** What was measured, its value and unit, and the figure that it must stay under. */
export type Row = [what: string, value: number, unit: string, target?: number];

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
