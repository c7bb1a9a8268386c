/**
 * HTTP routes as Schema-checked Effect pipelines.
 *
 * @example
 * ```ts
 * import { NodeRuntime } from "@effect/platform-node"
 * import { App, Route, Server } from "@varve/http"
 * import { Effect, Layer, Schema } from "effect"
 *
 * const double = Route.get("/double/:n", { params: { n: Schema.Int } }, ({ params }) => Effect.succeed(params.n * 2))
 *
 * Server.layer(App.make([double]), { port: 3000 }).pipe(Layer.launch, NodeRuntime.runMain)
 * ```
 */
export * as AccessLog from "./AccessLog.js"
export * as Adapter from "./Adapter.js"
export * as App from "./App.js"
export * as Body from "./Body.js"
export * as Controller from "./Controller.js"
export * as Cors from "./Cors.js"
export * as Endpoint from "./Endpoint.js"
export * as Extractor from "./Extractor.js"
export * as Handler from "./Handler.js"
export * as Health from "./Health.js"
export * as HttpError from "./HttpError.js"
export * as HttpRequest from "./HttpRequest.js"
export * as HttpResponse from "./HttpResponse.js"
export * as Input from "./Input.js"
export * as Interop from "./Interop.js"
export * as Level from "./Level.js"
export * as Limits from "./Limits.js"
export * as Metrics from "./Metrics.js"
export * as Middleware from "./Middleware.js"
export * as Multipart from "./Multipart.js"
export * as OpenApi from "./OpenApi.js"
export * as Pipe from "./Pipe.js"
export * as Problem from "./Problem.js"
export * as Reply from "./Reply.js"
export * as RequestId from "./RequestId.js"
export * as Route from "./Route.js"
export * as Server from "./Server.js"
export * as Sse from "./Sse.js"
export * as StartError from "./StartError.js"
export * as Tenancy from "./Tenancy.js"
export * as TestClient from "./TestClient.js"
