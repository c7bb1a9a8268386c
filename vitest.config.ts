import { defineConfig } from "vitest/config"
import projects from "./vitest.workspace.js"

export default defineConfig({
  // Tests run on the packages' source, so they need no build.
  ssr: { resolve: { conditions: ["varve-source"] } },
  test: { projects, testTimeout: 60_000, hookTimeout: 60_000 },
})
