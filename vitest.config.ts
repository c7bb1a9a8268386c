import { availableParallelism } from "node:os"
import { defineConfig } from "vitest/config"
import projects, { onSource } from "./vitest.workspace.js"

// Many tests wait for a server or a lease, so even two cores have room for three. They share one PostgreSQL.
const workers = Math.min(6, availableParallelism() + 1)

export default defineConfig({
  // For the global set-up, which starts PostgreSQL with the packages' source.
  ...onSource,
  test: {
    projects,
    globalSetup: "test-support/src/global-setup.ts",
    slowTestThreshold: 5000,
    silent: "passed-only",
    poolOptions: {
      forks: {
        // Files share a worker, so that Effect is loaded once rather than per file. Varve has no module-level state, but
        // Effect keeps metrics and a `Context.Reference`'s default by name: give a test's own a name of its own.
        isolate: false,
        // The two are equal because a pool that retires idle workers can end one that has just been given a file.
        minForks: workers,
        maxForks: workers,
      },
    },
  },
})
