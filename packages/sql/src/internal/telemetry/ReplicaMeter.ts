import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { type Hook, type Labels, labelsOf, replicaInService, replicaLag } from "./metrics.js"

/** A replica, as its metrics name it. */
interface Replica {
  readonly endpoint: string
}

/** Past this many of the writer's positions, every other one is dropped, so a long lag is measured more coarsely. */
const mostSamples = 1024

/** Keeps the metrics of a datasource's replicas. A lag is the age of the writer's oldest position not yet replayed. */
export class ReplicaMeter {
  readonly #replicas: ReadonlyMap<Replica, { readonly lag: Hook; readonly inService: Hook; replayed?: bigint }>
  /** When the writer was first seen at each position, oldest first. */
  #samples: Array<{ readonly position: bigint; readonly at: number }> = []

  private constructor(shared: Labels, replicas: ReadonlyArray<Replica>) {
    this.#replicas = new Map(
      replicas.map((replica) => {
        const labels = { ...shared, endpoint: replica.endpoint }
        return [replica, { lag: replicaLag(labels), inService: replicaInService(labels) }]
      }),
    )
  }

  /** A meter that shows every replica out of service once the scope has closed. */
  static make(datasource: string, replicas: ReadonlyArray<Replica>): Effect.Effect<ReplicaMeter, never, Scope.Scope> {
    return Effect.acquireRelease(
      Effect.map(labelsOf(datasource), (labels) => new ReplicaMeter(labels, replicas)),
      (meter) => Effect.sync(() => replicas.forEach((replica) => meter.setInService(replica, false))),
    )
  }

  /** Notes how far the writer has got. */
  wrote(position: bigint): void {
    if (this.#samples.at(-1)?.position === position) return
    const replayed = [...this.#replicas.values()].flatMap(({ replayed }) => replayed ?? [])
    const wanted = this.#samples.filter((sample) => replayed.some((reached) => reached < sample.position))
    this.#samples = wanted.length < mostSamples ? wanted : wanted.filter((_, index) => index % 2 === 0)
    this.#samples.push({ position, at: performance.now() })
  }

  /** Notes how far a replica has got. */
  replayed(replica: Replica, position: bigint): void {
    const known = this.#replicas.get(replica)!
    known.replayed = position
    const missing = this.#samples.find((sample) => sample.position > position)
    known.lag.update(missing === undefined ? 0 : (performance.now() - missing.at) / 1000)
  }

  setInService(replica: Replica, isInService: boolean): void {
    this.#replicas.get(replica)!.inService.update(Number(isInService))
  }
}
