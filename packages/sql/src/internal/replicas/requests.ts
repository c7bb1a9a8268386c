import type { WorkContext } from "@varve/core/plumbing/WorkContext"
import type { Endpoint } from "../pool/Endpoint.js"

/** What one request has done on one datasource. */
export interface Trail {
  /** The writer that it keeps to. */
  writer: Endpoint | undefined
  hasWritten: boolean
}

/** Finds the trail of a request. A context opened within a request shares that request's. */
export const makeTrails = (): ((context: WorkContext | undefined) => Trail) => {
  const trails = new WeakMap<WorkContext, Trail>()
  const trailOf = (context: WorkContext | undefined): Trail => {
    if (context?.parent !== undefined) return trailOf(context.parent)
    const trail = (context && trails.get(context)) ?? { writer: undefined, hasWritten: false }
    if (context !== undefined) trails.set(context, trail)
    return trail
  }
  return trailOf
}
