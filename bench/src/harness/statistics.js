/** The value that this fraction of the values do not exceed, interpolated between its neighbours. */
export const quantile = (values, fraction) => {
  const sorted = Float64Array.from(values).sort()
  const position = (sorted.length - 1) * fraction
  const [below, above] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]]
  return below + (above - below) * (position % 1)
}

/** The middle value. */
export const median = (values) => quantile(values, 0.5)

/** The total. */
export const sum = (values) => values.reduce((total, value) => total + value, 0)

/** Divides round by round, so that a slow spell of the machine falls on both sides of a ratio. */
export const pairedRatio = (numerators, denominators) => {
  const ratios = numerators.map((value, round) => value / denominators[round])
  return { median: median(ratios), min: Math.min(...ratios), max: Math.max(...ratios) }
}
