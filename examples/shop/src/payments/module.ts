import { Module, Provider } from "@varve/core"
import { Effect, Redacted } from "effect"
import { randomUUID } from "node:crypto"
import { CardDeclined, Payments } from "./Payments.js"

const sandbox = Effect.map(Module.logger, (log) =>
  Payments.of({
    charge: Effect.fnUntraced(function* (card, cents) {
      if (Redacted.value(card) === "declined") return yield* new CardDeclined()
      const charge = { id: randomUUID(), cents }
      yield* log.info(`Charged ${cents} cents as ${charge.id}`)
      return charge
    }),
    refund: ({ id }) => log.info(`Refunded ${id}`),
  }),
)

/** Payments, through a sandbox that moves no money and takes any card but `"declined"`. */
export const PaymentsModule: Module.Module<Payments> = Module.make("payments", {
  services: [Provider.effect(Payments, sandbox)],
  exports: [Payments],
})
