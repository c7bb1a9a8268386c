/** A node with a finalizer that dies. */
import { Cache } from "@varve/cache"
import { Effect, Layer } from "effect"
import { serve } from "../src/node/serve.js"

const dying = Layer.scopedDiscard(Effect.addFinalizer(() => Effect.dieMessage("It could not let go.")))

serve(() => Layer.merge(Cache.layerMemory, dying))
