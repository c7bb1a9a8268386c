import { longestDelay } from "@varve/core/plumbing/RealTime"
import * as Arr from "effect/Array"
import * as Duration from "effect/Duration"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import { InvalidDatasource } from "../../DatabaseError.js"
import { type Address, parseAddress } from "../connection/address.js"
import type { PoolSettings } from "../pool/Pool.js"
import type { Chooser, Options, Url } from "./options.js"

/** A datasource's options, checked and with their defaults. Times are in milliseconds. */
export interface Blueprint extends PoolSettings {
  readonly writes: Arr.NonEmptyReadonlyArray<Address>
  readonly reads: ReadonlyArray<Address>
  readonly chooseWriter: Chooser
  readonly chooseReader: Chooser
  readonly prepare: boolean
  readonly statementTimeout: number | undefined
  readonly slowQueryThreshold: number
  readonly maxLag: number
  readonly checkInterval: number
  readonly readYourWrites: number
}

const atRandom: Chooser = (candidates) => candidates[Math.floor(Math.random() * candidates.length)]!

const millis = (name: string, input: Duration.DurationInput): Either.Either<number, string> =>
  Duration.decodeUnknown(input).pipe(
    Option.map((duration) => Math.min(Duration.toMillis(duration), longestDelay)),
    Option.filter((value) => value > 0),
    Either.fromOption(() => `${name} must be a duration above zero`),
  )

/** Checks a datasource's options. */
export const blueprintOf = (datasource: string, options: Options): Either.Either<Blueprint, InvalidDatasource> =>
  Either.gen(function* () {
    const { pool = {}, replicas = {}, statementTimeout } = options
    const addresses = (urls: ReadonlyArray<Url>) => Either.all(urls.map((url) => parseAddress(url, options.tls)))
    const writes = yield* addresses(options.url === undefined ? (options.writes ?? []) : [options.url])
    if (!Arr.isNonEmptyArray(writes)) return yield* Either.left("it needs a `url`, or at least one in `writes`")
    const { max = 10 } = pool
    if (!Number.isInteger(max) || max < 1) return yield* Either.left("pool.max must be a whole number above zero")
    const maxLag = yield* millis("replicas.maxLag", replicas.maxLag ?? "2 seconds")
    const checkInterval = yield* millis("replicas.checkInterval", replicas.checkInterval ?? Math.min(maxLag / 4, 500))
    if (checkInterval > maxLag / 2) return yield* Either.left("replicas.checkInterval can be half of maxLag at most")
    return {
      datasource,
      writes,
      reads: yield* addresses(options.reads ?? []),
      chooseWriter: options.choose?.write ?? atRandom,
      chooseReader: options.choose?.read ?? atRandom,
      prepare: options.prepare ?? true,
      max,
      acquireTimeout: yield* millis("pool.acquireTimeout", pool.acquireTimeout ?? "10 seconds"),
      idleTimeout: yield* millis("pool.idleTimeout", pool.idleTimeout ?? "30 seconds"),
      statementTimeout:
        statementTimeout === undefined ? undefined : yield* millis("statementTimeout", statementTimeout),
      slowQueryThreshold: yield* millis("slowQueryThreshold", options.slowQueryThreshold ?? "1 second"),
      maxLag,
      checkInterval,
      readYourWrites: yield* millis("replicas.readYourWrites", replicas.readYourWrites ?? "3 seconds"),
    }
  }).pipe(Either.mapLeft((reason) => new InvalidDatasource({ datasource, reason })))
