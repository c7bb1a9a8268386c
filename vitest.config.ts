import { availableParallelism } from "node:os"
import { defineConfig } from "vitest/config"
import projects from "./vitest.workspace.js"

export default defineConfig({
  test: {
    projects,
    globalSetup: "test-support/src/global-setup.ts",
    // Files share a worker, so that Effect is loaded once rather than per file. Varve has no module-level state, but
    // Effect keeps metrics and a `Context.Reference`'s default by name: give a test's own a name that no other file uses.
    poolOptions: { forks: { isolate: false } },
    // Many tests wait for a server or a lease, so even two cores have room for three. They share one PostgreSQL.
    maxWorkers: Math.min(6, availableParallelism() + 1),
    slowTestThreshold: 5000,
  },
})
