import { defineConfig } from "vitest/config"

export default defineConfig({
  ssr: { resolve: { conditions: ["varve-source"] } },
  test: { include: ["packages/http/test/browser/*.browser.ts"], testTimeout: 120_000, fileParallelism: false },
})
