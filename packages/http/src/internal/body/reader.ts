import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { HttpError } from "../../HttpError.js"
import type { ResolvedLimits } from "../settings.js"
import type { Incoming } from "../transport/transport.js"
import { type Flow, refuseEncoding, type Sink, startFlow, tooLarge } from "./flow.js"

type Whole = Either.Either<Uint8Array, HttpError>

const consumed = "The request's body was already read as a stream. Read `request.bytes` first to use it twice."

const gone = () =>
  new HttpError({ status: 500, message: "The body is gone: the request has been answered, or its host has read it." })

/** A request's body, which can be had whole any number of times, or as a stream once. */
export class BodyReader {
  #whole: Whole | undefined
  #waiting: Array<(whole: Whole) => void> | undefined
  #isStreamed = false
  #flow: Flow | undefined

  constructor(
    private readonly incoming: Incoming,
    private readonly limits: ResolvedLimits,
  ) {}

  /** The read goes on if its first reader is interrupted, so that a later one still gets all of the body. */
  get bytes(): Effect.Effect<Uint8Array, HttpError> {
    return Effect.suspend(() => this.read())
  }

  /** Like `bytes`, but it starts at once, and gives a body that has arrived as a ready value. */
  read(): Effect.Effect<Uint8Array, HttpError> {
    this.#whole ??= this.#takeArrived()
    return (
      this.#whole ??
      Effect.async((resume) => {
        if (this.#whole !== undefined) resume(this.#whole)
        else if (this.#isStreamed) resume(Effect.dieMessage(consumed))
        else if (this.#waiting !== undefined) this.#waiting.push(resume)
        else this.#collect((this.#waiting = [resume]))
      })
    )
  }

  get stream(): Stream.Stream<Uint8Array, HttpError> {
    return Stream.suspend(() => {
      if ((this.#whole ?? this.#waiting) !== undefined)
        return Stream.filter(Stream.fromEffect(this.bytes), (all) => all.length > 0)
      if (this.#isStreamed) return Stream.dieMessage(consumed)
      this.#isStreamed = true
      return Stream.unwrapScoped(Effect.map(this.#pull(), Stream.repeatEffectOption))
    })
  }

  /** Stops a read that nobody finished. */
  close(): void {
    this.#flow?.cancel()
  }

  #takeArrived(): Whole | undefined {
    if (this.#isStreamed || this.#waiting !== undefined || "content-encoding" in this.incoming.headers) return undefined
    const bytes = this.incoming.takeBody?.()
    if (bytes === undefined) return undefined
    return bytes.length > this.limits.bodyBytes ? Either.left(tooLarge(this.limits.bodyBytes)) : Either.right(bytes)
  }

  #open(sink: Sink): Flow | undefined {
    const encoding = this.incoming.headers["content-encoding"]?.trim().toLowerCase() || "identity"
    const refusal = refuseEncoding(encoding)
    const source = refusal === undefined ? this.incoming.openBody() : undefined
    if (source === undefined) sink.end(refusal)
    // What is left of it would pass for the whole, and an end that has come already would be awaited for ever.
    else if (source.readableDidRead || source.readableEnded) sink.end(gone())
    else return (this.#flow = startFlow(source, encoding, this.limits, sink))
    return undefined
  }

  #collect(waiting: ReadonlyArray<(whole: Whole) => void>): void {
    const chunks: Array<Uint8Array> = []
    this.#open({
      chunk: (bytes) => chunks.push(bytes),
      end: (error) => {
        this.#whole = error
          ? Either.left(error)
          : Either.right(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks))
        for (const resume of waiting) resume(this.#whole)
      },
    })
  }

  /** Gives an Effect for the next chunk. The sender is held back until that is asked for. */
  #pull() {
    const ready: Array<Exit.Exit<Uint8Array, Option.Option<HttpError>>> = []
    const arrival = Effect.unsafeMakeLatch()
    const offer = (next: (typeof ready)[number]) => {
      ready.push(next)
      arrival.unsafeOpen()
    }
    const open = () => {
      const flow: Flow | undefined = this.#open({
        chunk: (bytes) => {
          flow?.pause()
          offer(Exit.succeed(bytes))
        },
        end: (error) => offer(Exit.fail(Option.fromNullable(error))),
      })
      return flow
    }
    const next = (flow: Flow | undefined): Effect.Effect<Uint8Array, Option.Option<HttpError>> =>
      Effect.suspend(() => {
        if (ready.length > 0) return ready.shift()!
        arrival.unsafeClose()
        flow?.resume()
        return Effect.zipRight(arrival.await, next(flow))
      })
    return Effect.map(
      Effect.acquireRelease(Effect.sync(open), (flow) => Effect.sync(() => flow?.cancel())),
      next,
    )
  }
}
