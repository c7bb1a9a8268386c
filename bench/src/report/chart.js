// The ratios as an SVG. The scale is logarithmic, so that twice as fast and half as fast are bars of one length.
import { comparisonsOf, roundDown } from "./summary.js"

const [width, top, lineHeight] = [860, 84, 22]
const plot = { left: 370, right: 780 }
const colors = { met: "#1a7f64", missed: "#c2571a", reported: "#8c959f", ink: "#1f2328", grid: "#d8dee4" }

const escape = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)

const element = (name, attributes, content = "") => {
  const pairs = Object.entries(attributes).map(
    ([key, value]) => `${key}="${typeof value === "number" ? Number(value.toFixed(1)) : value}"`,
  )
  return `<${name} ${pairs.join(" ")}>${content}</${name}>`
}
const text = (x, y, content, attributes) => element("text", { x, y, ...attributes }, escape(content))
const line = (x1, y1, x2, y2, stroke, attributes) => element("line", { x1, y1, x2, y2, stroke, ...attributes })
const rect = (x, y, width, height, fill) => element("rect", { x, y, width, height, fill })

/** The powers of two that span the values, and the position of a value among them. */
const scaleOf = (values) => {
  const low = Math.floor(Math.log2(Math.min(0.5, ...values)))
  const high = Math.ceil(Math.log2(Math.max(2, ...values)))
  return {
    ticks: Array.from({ length: high - low + 1 }, (_, index) => 2 ** (low + index)),
    x: (value) => plot.left + ((Math.log2(value) - low) / (high - low)) * (plot.right - plot.left),
  }
}

const targetMark = (x, y) => line(x, y - 9, x, y + 9, colors.ink, { "stroke-width": 3 })

const legend = (y) => [
  ...[
    ["target met", colors.met],
    ["target missed", colors.missed],
    ["no target", colors.reported],
  ].flatMap(([label, color], index) => [
    rect(16 + index * 120, y - 6, 12, 12, color),
    text(34 + index * 120, y + 4, label),
  ]),
  targetMark(382, y),
  text(394, y + 4, "target"),
  line(460, y, 484, y, colors.ink),
  text(492, y + 4, "lowest to highest round"),
]

const bar = ({ peer, ratio, target, isMet }, y, x) => {
  const color = isMet === undefined ? colors.reported : isMet ? colors.met : colors.missed
  return [
    text(plot.left - 12, y + 4, peer, { "text-anchor": "end" }),
    rect(Math.min(x(1), x(ratio.median)), y - 6, Math.abs(x(ratio.median) - x(1)), 12, color),
    line(x(ratio.min), y, x(ratio.max), y, colors.ink),
    ...(target === null ? [] : [targetMark(x(target), y)]),
    text(width - 16, y + 4, `${roundDown(ratio.median, 2).toFixed(2)}×`, { "text-anchor": "end" }),
  ]
}

/** One bar for each peer of each case, with its spread and its target. */
export const chartOf = (results) => {
  const title = "Varve's throughput over each peer's"
  const comparisons = comparisonsOf(results)
  const { x, ticks } = scaleOf(comparisons.flatMap(({ ratio, target }) => [ratio.min, ratio.max, target ?? 1]))
  const bottom = top + comparisons.length * lineHeight
  const height = bottom + 12
  const parts = [
    `<title>${title}</title>`,
    rect(0, 0, width, height, "#fff"),
    text(16, 26, title, { "font-size": 16, "font-weight": "bold" }),
    ...legend(48),
    ...ticks.flatMap((tick) => [
      line(x(tick), top, x(tick), bottom, tick === 1 ? colors.ink : colors.grid),
      text(x(tick), top - 6, tick < 1 ? `1/${1 / tick}×` : `${tick}×`, { "text-anchor": "middle" }),
    ]),
    ...comparisons.flatMap((comparison, index) => {
      const y = top + index * lineHeight
      const heading = [
        line(16, y, width - 16, y, colors.grid),
        text(16, y + 15, comparison.name, { "font-weight": "bold" }),
      ]
      return [
        ...(comparison.name === comparisons[index - 1]?.name ? [] : heading),
        ...bar(comparison, y + lineHeight / 2, x),
      ]
    }),
  ]
  const style = { "font-family": "sans-serif", "font-size": 12, fill: colors.ink }
  const frame = { xmlns: "http://www.w3.org/2000/svg", role: "img", width, height, viewBox: `0 0 ${width} ${height}` }
  return element("svg", { ...frame, ...style }, `\n${parts.join("\n")}\n`)
}
