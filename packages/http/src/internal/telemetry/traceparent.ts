import * as Tracer from "effect/Tracer"

const format = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-[^,]*)?$/

/**
 * The caller's span, by W3C Trace Context. Undefined for a header that is not valid, which starts a new trace.
 * The platform's parser would take ids of zeros, and refuse the later versions that the standard says to read.
 */
export const parseTraceparent = (header: string | undefined): Tracer.ExternalSpan | undefined => {
  const [, version, traceId, spanId, flags, more] = format.exec(header ?? "") ?? []
  if (traceId === undefined || spanId === undefined || (version === "00" && more !== undefined)) return undefined
  return Tracer.externalSpan({ traceId, spanId, sampled: (parseInt(flags!, 16) & 1) === 1 })
}
