import type { Connection } from "@effect/sql/SqlConnection"
import type { SqlError } from "@effect/sql/SqlError"
import * as Statement from "@effect/sql/Statement"
import * as Effect from "effect/Effect"
import * as Effectable from "effect/Effectable"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import * as Tracer from "effect/Tracer"

/** What a client's statements are made with, and run on. */
interface Home {
  readonly sql: Statement.Constructor
  readonly acquirer: Effect.Effect<Connection>
}

type Use<A> = (connection: Connection, text: string, params: ReadonlyArray<unknown>) => Effect.Effect<A, SqlError>

/** A transformer is owed a span, though there may be none. */
const noSpan = Effect.makeSpan("sql.execute", { context: Tracer.DisablePropagation.context(true) })

/**
 * A statement of `@effect/sql` that runs without that library's span. Its span would double Varve's, be made even with no
 * tracer, and record texts and error messages that may hold values.
 */
class RawStatement<A> extends Effectable.Class<ReadonlyArray<A>, SqlError> implements Statement.Statement<A> {
  readonly segments: ReadonlyArray<Statement.Segment>
  readonly #stock: Statement.Statement<A>
  readonly #home: Home

  constructor(stock: Statement.Statement<A>, home: Home) {
    super()
    this.segments = stock.segments
    this.#stock = stock
    this.#home = home
  }

  get [Statement.FragmentId](): (_: never) => Statement.FragmentId {
    return identity
  }

  compile(withoutTransform?: boolean): ReturnType<Statement.Statement<A>["compile"]> {
    return this.#stock.compile(withoutTransform)
  }

  commit(): Effect.Effect<ReadonlyArray<A>, SqlError> {
    return this.#run((connection, text, params) => connection.execute(text, params, undefined))
  }

  get withoutTransform(): Effect.Effect<ReadonlyArray<A>, SqlError> {
    return this.commit()
  }

  get unprepared(): Effect.Effect<ReadonlyArray<A>, SqlError> {
    return this.#run((connection, text, params) => connection.executeUnprepared(text, params, undefined))
  }

  get raw(): Effect.Effect<unknown, SqlError> {
    return this.#run((connection, text, params) => connection.executeRaw(text, params))
  }

  get values(): Effect.Effect<ReadonlyArray<ReadonlyArray<unknown>>, SqlError> {
    return this.#run((connection, text, params) => connection.executeValues(text, params))
  }

  get stream(): Stream.Stream<A, SqlError> {
    return Stream.unwrap(
      this.#run((connection, text, params) => Effect.succeed(connection.executeStream(text, params, undefined))),
    )
  }

  /** Leaves out the values, as a log of the statement should. */
  toJSON(): unknown {
    return { _id: "@effect/sql/Statement", sql: this.compile()[0] }
  }

  #run<B>(use: Use<B>): Effect.Effect<B, SqlError> {
    const { sql, acquirer } = this.#home
    const send = (statement: Statement.Statement<unknown>) =>
      Effect.flatMap(acquirer, (connection) => use(connection, ...statement.compile()))
    return Effect.withFiberRuntime((fiber) => {
      const transformer = fiber.getFiberRef(Statement.currentTransformer)
      if (Option.isNone(transformer)) return send(this)
      return Effect.orElse(Effect.currentSpan, () => noSpan).pipe(
        Effect.flatMap((span) => transformer.value(this, sql, fiber.getFiberRefs(), span)),
        Effect.flatMap(send),
      )
    })
  }
}

/** The `sql` template and its helpers, whose statements run on the connection that `acquirer` gives at the time. */
export const makeStatements = (acquirer: Home["acquirer"], compiler: Statement.Compiler): Statement.Constructor => {
  const stock = Statement.make(acquirer, compiler, [], undefined)
  const template = (strings: TemplateStringsArray | string, ...args: Array<unknown>) =>
    typeof strings === "string" ? stock(strings) : new RawStatement(stock(strings, ...args), home)
  const unsafe: Statement.Constructor["unsafe"] = (text, params) => new RawStatement(stock.unsafe(text, params), home)
  const home: Home = { acquirer, sql: Object.assign(template, stock, { unsafe }) }
  return home.sql
}
