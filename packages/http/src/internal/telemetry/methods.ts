const known = new Set(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "CONNECT", "TRACE"])

/** OpenTelemetry's stand-in for a method that is not standard, so that a client cannot make up new series. */
export const otherMethod = "_OTHER"

/** A method as telemetry names it. */
export const methodName = (method: string): string => (known.has(method) ? method : otherMethod)
