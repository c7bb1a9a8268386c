/** These names are stored in users' databases, so they never change. */

/** The trigger that makes a table a watched one. */
export const watchTrigger = "varve_watch"

/** Where it sends the table's name, with its schema. */
export const watchChannel = "varve_watch"
