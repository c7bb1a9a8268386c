import type { App } from "../../App.js"
import type { HttpRequest } from "../../HttpRequest.js"
import type { Exchange } from "../exchange.js"

/** Works something out from the app that a request has come to, when the first one asks. */
export const oncePerApp = <A>(make: (app: App<unknown>) => A): ((request: HttpRequest) => A) => {
  const made = new WeakMap<App<unknown>, A>()
  return (request) => {
    const { app } = (request as Exchange).settings
    if (!made.has(app)) made.set(app, make(app))
    return made.get(app)!
  }
}
