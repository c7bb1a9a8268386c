import { Server } from "@varve/http"
import { Console, Effect, Layer } from "effect"

const greet = (url: string) => `
Conduit is running at ${url}

  Try:   curl ${url}/api/articles
  Docs:  ${url}/docs
`

/** Says where Conduit is, once it listens. */
export const Greeting: Layer.Layer<never, never, Server.Server> = Layer.effectDiscard(
  Effect.flatMap(Server.Server, ({ url }) => Console.log(greet(url))),
)
