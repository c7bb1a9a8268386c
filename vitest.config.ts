import { defineConfig } from "vitest/config"
import projects from "./vitest.workspace.js"

export default defineConfig({ test: { projects, globalSetup: "test-support/src/global-setup.ts" } })
