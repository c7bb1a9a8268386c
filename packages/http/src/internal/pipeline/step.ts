import type { HttpResponse } from "../../HttpResponse.js"
import type { Erased } from "../effects.js"
import type { Exchange } from "../exchange.js"

/** The rest of a request's way. It may do work, or throw, as soon as it is called: call it within a running Effect. */
export type Step = (request: Exchange) => Erased<HttpResponse>
