import { Cache } from "@varve/cache"
import { serve } from "./serve.js"

serve(({ redisUrl: url, lease, redisTimeout: timeout }) =>
  url === undefined ? Cache.layerMemoryWith({ lease }) : Cache.layerRedis({ url, lease, timeout }),
)
