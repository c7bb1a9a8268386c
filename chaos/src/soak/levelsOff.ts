import { Number } from "effect"

/**
 * Whether a series has stopped growing: the mean of its last third is at most a tenth, or two, above that of its middle
 * third. The first third is for caches to fill.
 */
export const levelsOff = (series: ReadonlyArray<number>): boolean => {
  const third = Math.floor(series.length / 3)
  const [middle, last] = [series.slice(-2 * third, -third), series.slice(-third)].map(
    (part) => Number.sumAll(part) / third,
  ) as [number, number]
  return last - middle <= Math.max(0.1 * middle, 2)
}
