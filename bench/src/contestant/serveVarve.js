import { Server } from "@varve/http"
import { Layer } from "effect"
import { fiberDriver } from "./fibers.js"

/** Serves an app on a free loopback port, with default settings. */
export const serveVarve = async (app, services = Layer.empty) => {
  const driver = await fiberDriver(Layer.provide(Server.layer(app, { port: 0 }), services))
  const { port } = await driver.once(() => Server.Server)
  return { port }
}
