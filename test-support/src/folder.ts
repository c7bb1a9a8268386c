import { Effect, type Scope } from "effect"
import { mkdtempSync, rmSync } from "node:fs"

/** A new 0700 folder, removed when the scope closes. */
export const temporaryFolder: Effect.Effect<string, never, Scope.Scope> = Effect.acquireRelease(
  Effect.sync(() => mkdtempSync("/tmp/varve-test-")),
  (folder) => Effect.sync(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 })),
)
