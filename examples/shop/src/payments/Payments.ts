import { ErrorStatus } from "@varve/core"
import { Context, Data, type Effect, type Redacted } from "effect"

/** The payment provider refused the card. */
export class CardDeclined extends Data.TaggedError("CardDeclined") {
  override readonly message = "The card was declined."
  get [ErrorStatus.key](): number {
    return 402
  }
}

/** Money that has been taken. */
export interface Charge {
  readonly id: string
  readonly cents: number
}

/** A payment provider. It is outside the database, so no rollback undoes what it did. */
export class Payments extends Context.Tag("shop/Payments")<
  Payments,
  {
    readonly charge: (card: Redacted.Redacted, cents: number) => Effect.Effect<Charge, CardDeclined>
    readonly refund: (charge: Charge) => Effect.Effect<void>
  }
>() {}
