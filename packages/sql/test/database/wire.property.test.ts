import { describe, expect, it } from "@effect/vitest"
import { FastCheck as fc } from "effect"
import { Parser } from "pg-protocol/dist/parser.js"
import { Inbox } from "../../src/internal/connection/Inbox.js"
import { formatInstant, formatTimestamp, parseTimestamp, toIsoString } from "../../src/internal/values/timestamps.js"

const int = (value: number, size: number) => {
  const bytes = Buffer.alloc(size)
  bytes.writeIntBE(value, 0, size)
  return bytes
}

const message = (code: string, ...parts: Array<Buffer>) => {
  const body = Buffer.concat(parts)
  return Buffer.concat([Buffer.from(code), int(body.length + 4, 4), body])
}

const cell = (text: string | null) =>
  text === null ? [int(-1, 4)] : [int(Buffer.byteLength(text), 4), Buffer.from(text)]

const text = fc.oneof(
  fc.string(),
  fc.fullUnicodeString(),
  fc.nat(700).map((length) => "x".repeat(length)),
)

const messages = fc.oneof(
  fc.array(fc.option(text)).map((row) => message("D", int(row.length, 2), ...row.flatMap(cell))),
  fc.constantFrom(message("2"), message("Z", Buffer.from("T")), message("C", Buffer.from("UPDATE 3\0")), message("n")),
)

describe("a fast path agrees with the plain one", () => {
  it("in reading messages, wherever the bytes are cut", () => {
    const agrees = fc.property(
      fc.array(messages),
      fc.infiniteStream(fc.integer({ min: 1, max: 400 })),
      (sent, cuts) => {
        const bytes = Buffer.concat(sent)
        const [expected, heard]: [Array<unknown>, Array<unknown>] = [[], []]
        new Parser().parse(bytes, ({ name, ...rest }) => {
          const { fields, text, status } = rest as Record<string, unknown>
          expected.push(fields ?? text ?? status ?? name)
        })
        const hear = (what: unknown) => void heard.push(what)
        const inbox = new Inbox({
          onRow: hear,
          onComplete: hear,
          onReady: hear,
          onBound: () => hear("bindComplete"),
          onOther: ({ name }) => hear(name),
        })
        const reused = Buffer.alloc(400)
        for (let at = 0; at < bytes.length;) {
          const length = bytes.copy(reused.fill(0xff), 0, at, Math.min(at + cuts.next().value, bytes.length))
          inbox.receive(reused, length)
          at += length
        }
        expect(heard).toEqual(expected)
      },
    )
    fc.assert(agrees, { seed: 1, numRuns: 300 })
  })

  it("in reading a timestamp", () => {
    const dates = fc.date({ min: new Date("1000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true })
    const zones = fc.constantFrom("+00", "-08", "+14")
    const agrees = fc.property(dates, fc.stringMatching(/^(\.\d{1,6})?$/), zones, (date, fraction, zone) => {
      const usual = date.toISOString().slice(0, 19).replace("T", " ") + fraction + zone
      expect(toIsoString(parseTimestamp(usual))).toBe(toIsoString(parseTimestamp(`${usual}:00`)))
    })
    fc.assert(agrees, { seed: 1, numRuns: 2000 })
  })

  it("in writing the clock's time", () => {
    const agrees = fc.property(
      fc.date({ noInvalidDate: true }),
      fc.double({ min: 0, max: 999, noNaN: true }),
      (date, by) => {
        for (const time of [date.getTime(), date.getTime() - Math.sign(date.getTime()) * by]) {
          expect(formatInstant(time)).toBe(formatTimestamp(new Date(time)))
        }
      },
    )
    fc.assert(agrees, { seed: 1, numRuns: 1000 })
  })
})
