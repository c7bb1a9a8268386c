import type * as Cache from "@varve/cache/Cache"
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Address } from "../connection/address.js"
import type { Blueprint } from "../datasource/blueprint.js"
import type { Source } from "../datasource/Source.js"
import { type Endpoint, makeEndpoint } from "../pool/Endpoint.js"
import { borrow } from "../pool/Lender.js"
import { watchReplicas, writtenQuery } from "./health.js"
import { makeMarks } from "./marks.js"
import { only } from "./Router.js"
import { splitting } from "./splitting.js"
import { makeOnWriter } from "./writers.js"

/** A datasource's servers, and how work is shared among them. */
export type Topology = Pick<Source, "router" | "writers" | "readers" | "inService">

/** An unknown host, user or database, a wrong password or an untrusted certificate: no wait will mend it. */
const isMisconfigured = (error: DatabaseError) =>
  error._tag === "ConnectionFailed" && /^(ENOTFOUND$|28|3D)|CERT|SIGNATURE/.test(error.code ?? "")

/** A server that is merely down doesn't stop start-up, as long as one writer is up. */
const greet = Effect.fnUntraced(function* (writers: ReadonlyArray<Endpoint>, readers: ReadonlyArray<Endpoint>) {
  const answers = yield* Effect.forEach(
    [...writers, ...readers],
    ({ pool }) => Effect.either(borrow(pool, () => Effect.void)),
    { concurrency: "unbounded" },
  )
  const writerErrors = Arr.getLefts(answers.slice(0, writers.length))
  const fatal = writerErrors.length === writers.length ? writerErrors[0] : Arr.getLefts(answers).find(isMisconfigured)
  if (fatal !== undefined) return yield* fatal
  yield* Effect.forEach(writerErrors, ({ message }) => Effect.logWarning(message))
})

/** Connects to a datasource's servers, and starts watching its replicas. */
export const makeTopology: (blueprint: Blueprint) => Effect.Effect<Topology, DatabaseError, Cache.Cache | Scope.Scope> =
  Effect.fnUntraced(function* (blueprint) {
    const endpoint = (address: Address, index: number) => makeEndpoint(blueprint, address, index)
    const writers = yield* Effect.forEach(blueprint.writes, endpoint)
    const readers = yield* Effect.forEach(blueprint.reads, endpoint)
    yield* greet(writers, readers)

    const noReplicas = { writers, readers, inService: () => [] }
    if (writers.length === 1 && readers.length === 0) return { ...noReplicas, router: only(writers[0]) }
    const onWriter = makeOnWriter(writers, blueprint.chooseWriter)
    const marks = yield* makeMarks(blueprint)
    if (readers.length === 0) return { ...noReplicas, router: splitting(writers, onWriter, marks, undefined) }

    const written = onWriter({ writer: undefined }, ({ aside }) => aside(writtenQuery))
    const health = yield* watchReplicas(blueprint, readers, written)
    const router = splitting(writers, onWriter, marks, { health, choose: blueprint.chooseReader })
    return { router, writers, readers, inService: health.inService }
  })
