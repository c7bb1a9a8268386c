import { defineConfig } from "vitest/config"
import projects from "./vitest.workspace.js"

export default defineConfig({
  test: {
    projects,
    globalSetup: "test-support/src/global-setup.ts",
    // Varve has no module-level state, so files can share a worker, and Effect is loaded once rather than per file.
    poolOptions: { forks: { isolate: false } },
  },
})
