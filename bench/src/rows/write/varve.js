import { articleAt } from "../../blog/keys.js"
import { Articles, storage } from "../../blog/varve.js"
import { fiberDriver } from "../../contestant/fibers.js"

const operations = {
  read: (turn) => Articles.getOrFail({ id: articleAt(turn) }),
  update: (turn) => Articles.update({ id: articleAt(turn) }, { stars: turn }),
}

export const start = async (settings) => ({ operations, driver: await fiberDriver(storage(settings)) })
