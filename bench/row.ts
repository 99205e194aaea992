/** What was measured, its value and unit, and the figure that it must stay under. */
export type Row = [what: string, value: number, unit: string, target?: number];
