export interface Figure {
  name: string;
  value: number;
  unit: string;
  /** The most that the value should be. */
  target?: number;
  /** The least that it should be. */
  floor?: number;
}
