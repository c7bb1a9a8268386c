import * as FiberRef from "effect/FiberRef"

type Named = ReadonlyArray<object | string> | undefined

/** The tables that `ModelCache.writes` says raw SQL writes. */
export const namedWrites: FiberRef.FiberRef<Named> = FiberRef.unsafeMake<Named>(undefined, { join: (own) => own })
